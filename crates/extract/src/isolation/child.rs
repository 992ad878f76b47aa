//! The child's side: it serves requests on standard input and output until its host goes.

use std::any::Any;
use std::io::{self, Read};
use std::panic::{self, AssertUnwindSafe};
use std::path::Path;
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::time::Duration;
use std::{process, thread};

use super::wire::{self, Content, GREETING, Order, Reply};
use crate::extraction::Event;
use crate::limits::Limits;
use crate::reading;
use crate::request::{Input, Request};
use crate::warning::{Cause, Warning};

/// Room for the deepest nesting of real documents. Only the part that is used takes memory.
const STACK_BYTES: usize = 64 << 20;
const MEMORY_CHECK_INTERVAL: Duration = Duration::from_millis(5);

type Reader = fn(&Request, Limits, &mut dyn FnMut(Event)) -> io::Result<()>;

/// Takes over the process, and ends it when standard input closes, even in the middle of a file.
pub fn serve() -> ! {
    serve_with(reading::read)
}

/// The same around another reader, such as one that fails on purpose.
pub fn serve_with(read: Reader) -> ! {
    let (orders, queue) = mpsc::channel::<(Order, Vec<u8>)>();
    let (watches, watched) = mpsc::channel();
    thread::spawn(move || watch_memory(&watched));
    let work = move || {
        for (order, bytes) in queue {
            let _ = watches.send(Some(order.limits.memory_bytes));
            let last = fulfil(read, &order, &bytes);
            drop(bytes);
            let _ = watches.send(None);
            reply(&last);
        }
    };
    thread::Builder::new().stack_size(STACK_BYTES).spawn(work).expect("a thread for the parsers");
    println!("\n{GREETING}");

    let mut host = io::stdin().lock();
    while let Some(order) = wire::receive::<Order>(&mut host) {
        let mut bytes = Vec::new();
        if let Content::Following(size) = order.content {
            bytes.reserve_exact(size as usize);
            let _ = host.by_ref().take(size).read_to_end(&mut bytes);
        }
        let _ = orders.send((order, bytes));
    }
    process::exit(0)
}

fn fulfil(read: Reader, order: &Order, bytes: &[u8]) -> Reply {
    let input = match &order.content {
        Content::Following(_) => Input::Bytes(bytes),
        Content::File(path) => Input::File(Path::new(path)),
        Content::Archive(path, target) => Input::Archive(Path::new(path), target),
    };
    let request = Request { input, media_type: &order.media_type, category: order.category };
    let attempt = || read(&request, order.limits, &mut |event| reply(&Reply::Event(event)));
    match panic::catch_unwind(AssertUnwindSafe(attempt)) {
        Ok(Ok(())) => Reply::Done,
        Ok(Err(error)) => Reply::Unopened(error.raw_os_error()),
        Err(panic) => {
            let message = format!("The parser crashed on this file: {}.", describe(&*panic));
            Reply::Fatal(Warning::new(Cause::Crashed, message))
        }
    }
}

fn describe(panic: &dyn Any) -> &str {
    let owned = panic.downcast_ref::<String>().map(String::as_str);
    owned.or_else(|| panic.downcast_ref::<&str>().copied()).unwrap_or("a panic")
}

fn reply(message: &Reply) {
    if wire::send(&mut io::stdout().lock(), message).is_err() {
        process::exit(0);
    }
}

/// Polls, since the systems' own limits count address space, of which V8 reserves a great deal.
/// It is given the limit when a file starts, and nothing when the file ends.
fn watch_memory(limits: &Receiver<Option<u64>>) {
    let resident = || memory_stats::memory_stats().map_or(0, |stats| stats.physical_mem as u64);
    let at_start = resident();
    while let Ok(started) = limits.recv() {
        let Some(limit) = started else { continue };
        while limits.recv_timeout(MEMORY_CHECK_INTERVAL) == Err(RecvTimeoutError::Timeout) {
            if resident().saturating_sub(at_start) > limit {
                let message = format!("Reading the file needs more memory than the limit of {limit} bytes.");
                reply(&Reply::Fatal(Warning::new(Cause::MemoryLimit, message)));
                process::exit(1);
            }
        }
    }
}

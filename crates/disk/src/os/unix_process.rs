//! Signals and standard streams on Linux and macOS. Only the command may use this: a library
//! must leave its host's signals alone.
#![allow(unsafe_code, reason = "std offers neither signals nor poll")]

use std::sync::atomic::{AtomicI32, Ordering};

use libc::c_int;

static CAUGHT: AtomicI32 = AtomicI32::new(0);

#[derive(Clone, Copy)]
pub enum Stream {
    Input = 0,
    Output = 1,
    Error = 2,
}

/// Replaces Node's handlers, which would end the process before anything is cleaned up.
/// A second signal changes nothing, since `npx` passes on the one that the terminal sent to both.
pub fn catch_interrupts() {
    extern "C" fn record(signal: c_int) {
        CAUGHT.store(signal, Ordering::SeqCst);
    }
    for signal in [libc::SIGINT, libc::SIGTERM, libc::SIGHUP] {
        // SAFETY: the handler only stores to an atomic.
        unsafe { libc::signal(signal, record as *const () as libc::sighandler_t) };
    }
}

pub fn is_interrupted() -> bool {
    CAUGHT.load(Ordering::SeqCst) != 0
}

/// Dies of the signal itself, since only that makes a shell stop its script or loop too.
pub fn end_if_interrupted() {
    let signal = CAUGHT.load(Ordering::SeqCst);
    if signal != 0 {
        // SAFETY: these calls take no memory.
        unsafe {
            libc::signal(signal, libc::SIG_DFL);
            libc::raise(signal);
            // A container's first process is immune to its own signals.
            libc::_exit(128 + signal);
        }
    }
}

/// Whether the reader of standard output has left.
pub fn is_output_closed() -> bool {
    poll(Stream::Output, 0) & (libc::POLLERR | libc::POLLHUP) != 0
}

/// Waits until a non-blocking stream is worth another try.
pub fn wait_for(stream: Stream) {
    poll(stream, 100);
}

fn poll(stream: Stream, timeout_ms: c_int) -> libc::c_short {
    let events = if matches!(stream, Stream::Input) { libc::POLLIN } else { libc::POLLOUT };
    let mut request = libc::pollfd { fd: stream as c_int, events, revents: 0 };
    // SAFETY: it points to the one request that it counts.
    unsafe { libc::poll(&raw mut request, 1, timeout_ms) };
    request.revents
}

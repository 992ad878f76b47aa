//! The host's side: a few children, started on demand and ended when idle.

use std::sync::Arc;
use std::time::{Duration, Instant};
use std::{io, path, thread};

use parking_lot::{Condvar, Mutex};
use semiont_disk::cancel::Cancel;
use semiont_disk::error::{Error, IoContext, Result};

use super::process::{CANCEL_CHECK_INTERVAL, ChildCommand, Heard, Process};
use super::wire::{Content, Order, Reply};
use crate::archive::unpacked::{REPORT, Target, Unpacked};
use crate::category::Category;
use crate::extraction::{Event, Extraction};
use crate::limits::Limits;
use crate::request::{Input, Request};
use crate::warning::{Cause, Warning};

#[derive(Debug, Clone, Copy)]
pub struct PoolOptions {
    /// How many files are read at once. Further callers wait.
    pub children: usize,
    /// A child that had no work for this long is ended.
    pub idle: Duration,
    pub limits: Limits,
}

impl Default for PoolOptions {
    fn default() -> Self {
        let cores = thread::available_parallelism().map_or(1, usize::from);
        Self { children: cores.clamp(2, 4), idle: Duration::from_secs(10), limits: Limits::default() }
    }
}

/// Dropping it ends the children.
pub struct Pool {
    command: ChildCommand,
    options: PoolOptions,
    shared: Arc<Shared>,
}

#[derive(Default)]
struct Shared {
    state: Mutex<State>,
    freed: Condvar,
    dropped: Condvar,
}

#[derive(Default)]
struct State {
    /// Each with the time at which it is ended, the earliest first.
    idle: Vec<(Process, Instant)>,
    busy: usize,
    has_reaper: bool,
}

/// The right to run one child. The child goes back to the pool only if it is left here.
struct Seat<'a> {
    pool: &'a Pool,
    process: Option<Process>,
}

impl Pool {
    /// Starts nothing yet.
    pub fn new(command: ChildCommand, options: PoolOptions) -> Self {
        Self { command, options, shared: Arc::default() }
    }

    /// Blocks until the file is read. Whatever its content does is a warning. An error means that
    /// the call was cancelled, that the file cannot be opened, or that no child can be started.
    pub fn extract(&self, request: &Request, cancel: &Cancel) -> Result<Extraction> {
        let mut extraction = Extraction::new(request.category);
        self.stream(request, cancel, &mut |event| {
            extraction.add(event);
            Ok(())
        })?;
        Ok(extraction)
    }

    /// The same in bounded memory: the child waits while `on_event` runs, and ends if it fails.
    pub fn stream(
        &self,
        request: &Request,
        cancel: &Cancel,
        on_event: &mut dyn FnMut(Event) -> Result<()>,
    ) -> Result<()> {
        let limits = self.options.limits;
        let (content, bytes, path) = match request.input {
            Input::Bytes(bytes) => (Content::Following(bytes.len() as u64), bytes, path::Path::new("")),
            // The host may have changed its working folder since the child started.
            Input::File(path) => {
                (Content::File(path::absolute(path).during("open", path)?.into()), &[][..], path)
            }
            Input::Archive(path, target) => (Content::Archive(path.into(), target.clone()), &[][..], path),
        };
        let media_type = request.media_type.to_owned();

        let mut seat = self.take_seat(cancel)?;
        let waiting = seat.process.take().and_then(|mut process| process.is_alive().then_some(process));
        let mut process = waiting.map_or_else(|| Process::start(&self.command, cancel), Ok)?;
        process.order(&Order { content, media_type, category: request.category, limits }, bytes);
        let mut patience = limits.time;
        let warning = loop {
            match process.listen(&mut patience, cancel)? {
                Heard::Reply(Reply::Event(event)) => on_event(event)?,
                Heard::Reply(Reply::Done) => {
                    seat.process = Some(process);
                    return Ok(());
                }
                Heard::Reply(Reply::Unopened(number)) => {
                    let error = number.map_or(io::ErrorKind::Other.into(), io::Error::from_raw_os_error);
                    return Err(Error::io(&error, "open", path));
                }
                Heard::Reply(Reply::Fatal(warning)) => break warning,
                Heard::Gone => break process.crash_warning(),
                Heard::Nothing => {
                    let message =
                        format!("Reading the file takes longer than the time limit of {:?}.", limits.time);
                    break Warning::new(Cause::TimeLimit, message);
                }
            }
        };
        on_event(Event::Warning(warning))
    }

    /// Writes the members of the archive at the absolute `path` to files.
    pub fn unpack(
        &self,
        path: &path::Path,
        media_type: &str,
        target: &Target,
        cancel: &Cancel,
    ) -> Result<Unpacked> {
        let request =
            Request { input: Input::Archive(path, target), media_type, category: Category::Archive };
        let Extraction { mut metadata, warnings, .. } = self.extract(&request, cancel)?;
        let report = metadata.remove(REPORT).and_then(|report| serde_json::from_value(report).ok());
        // A child that was stopped may have done all the work that is allowed.
        let report =
            report.unwrap_or(Unpacked { spent: self.limits().expanded_bytes, ..Unpacked::default() });
        match report.failure.map(io::Error::from_raw_os_error) {
            Some(error) => Err(Error::io(&error, "write", target.prefix.as_ref())),
            None => Ok(Unpacked { warnings, ..report }),
        }
    }

    pub fn limits(&self) -> Limits {
        self.options.limits
    }

    fn take_seat(&self, cancel: &Cancel) -> Result<Seat<'_>> {
        let mut state = self.shared.state.lock();
        loop {
            cancel.check()?;
            if state.busy < self.options.children.max(1) {
                state.busy += 1;
                return Ok(Seat { pool: self, process: state.idle.pop().map(|(process, _)| process) });
            }
            self.shared.freed.wait_for(&mut state, CANCEL_CHECK_INTERVAL);
        }
    }
}

impl Drop for Seat<'_> {
    fn drop(&mut self) {
        let shared = &self.pool.shared;
        let mut state = shared.state.lock();
        state.busy -= 1;
        if let Some(process) = self.process.take() {
            state.idle.push((process, Instant::now() + self.pool.options.idle));
            if !state.has_reaper {
                let shared = Arc::clone(shared);
                state.has_reaper = thread::Builder::new().spawn(move || end_idle_children(&shared)).is_ok();
            }
        }
        shared.freed.notify_one();
    }
}

impl Drop for Pool {
    fn drop(&mut self) {
        self.shared.state.lock().idle.clear();
        self.shared.dropped.notify_all();
    }
}

fn end_idle_children(shared: &Shared) {
    let mut state = shared.state.lock();
    while let Some(&(_, next_end)) = state.idle.first() {
        shared.dropped.wait_until(&mut state, next_end);
        state.idle.retain(|(_, end)| *end > Instant::now());
    }
    state.has_reaper = false;
}

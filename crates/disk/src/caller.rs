//! The thread that made a call, for the few steps that its other work must not overlap.

use std::panic::{self, AssertUnwindSafe};
use std::sync::mpsc;

use crate::error::{ABORTED, Error, Result};

/// In an addon this is the bridge's `Mailbox`, which stands for one JavaScript thread.
pub trait Caller: Send + Sync {
    /// Has the thread run `step` between two of its own tasks, or drop it if the thread has ended.
    fn post(&self, step: Box<dyn FnOnce() + Send>);

    fn has_ended(&self) -> bool;
}

impl dyn Caller {
    /// Waits until the thread has run `step`, so it must be called from another one.
    pub fn run<T: Send + 'static>(&self, step: impl FnOnce() -> Result<T> + Send + 'static) -> Result<T> {
        self.check()?;
        let (sender, receiver) = mpsc::channel();
        // A panic goes on in the thread that waits, since in Node's it would end the process.
        self.post(Box::new(move || drop(sender.send(panic::catch_unwind(AssertUnwindSafe(step))))));
        receiver.recv().map_err(|_| ended())?.unwrap_or_else(|payload| panic::resume_unwind(payload))
    }

    pub fn check(&self) -> Result<()> {
        if self.has_ended() { Err(ended()) } else { Ok(()) }
    }
}

fn ended() -> Error {
    Error::new(ABORTED, "The thread that made the call has ended")
}

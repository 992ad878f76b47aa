//! A request cannot be interrupted. So it runs on a thread of its own, which a cancelled call leaves behind.

use std::sync::mpsc::{self, RecvTimeoutError};
use std::thread;
use std::time::{Duration, Instant};

use semiont_disk::cancel::Cancel;
use semiont_disk::error::{Error, INTERNAL, Result};

const CANCEL_CHECK_INTERVAL: Duration = Duration::from_millis(20);

pub fn unless_cancelled<T: Send + 'static>(
    cancel: &Cancel,
    work: impl FnOnce() -> T + Send + 'static,
) -> Result<T> {
    let (give, outcome) = mpsc::channel();
    let _ = thread::Builder::new().spawn(move || give.send(work()));
    loop {
        cancel.check()?;
        match outcome.recv_timeout(CANCEL_CHECK_INTERVAL) {
            Ok(outcome) => return Ok(outcome),
            Err(RecvTimeoutError::Timeout) => {}
            Err(_) => return Err(Error::new(INTERNAL, "No thread could make a request")),
        }
    }
}

pub fn sleep(time: Duration, cancel: &Cancel) -> Result<()> {
    let until = Instant::now() + time;
    while Instant::now() < until {
        cancel.check()?;
        thread::sleep(CANCEL_CHECK_INTERVAL);
    }
    Ok(())
}

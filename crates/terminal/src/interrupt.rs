//! Turns Ctrl-C and a closed pipe into a cancellation, so that no temporary file or upload is left.

use std::sync::OnceLock;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::thread;
use std::time::{Duration, Instant};

use semiont_disk::cancel::Cancel;
use semiont_disk::os::process;

const POLL: Duration = Duration::from_millis(20);
/// How long cleaning up may take. A dead disk or server must not hold the terminal.
const GRACE: Duration = Duration::from_secs(3);

static LONGER_GRACE: OnceLock<Duration> = OnceLock::new();

/// For a command that has work to finish after a signal.
pub fn extend_grace(grace: Duration) {
    LONGER_GRACE.get_or_init(|| grace);
}

/// Returns once a signal has come.
pub fn wait() {
    while !process::is_interrupted() {
        thread::sleep(POLL);
    }
}

pub fn watch<T>(cancel: &Cancel, work: impl FnOnce() -> T) -> T {
    process::catch_interrupts();
    let outcome = thread::scope(|scope| {
        let (_running, finished) = mpsc::channel::<()>();
        scope.spawn(move || {
            let mut interrupted: Option<Instant> = None;
            while finished.recv_timeout(POLL) == Err(RecvTimeoutError::Timeout) {
                if process::is_interrupted() || process::is_output_closed() {
                    cancel.cancel();
                }
                let grace = *LONGER_GRACE.get().unwrap_or(&GRACE);
                if process::is_interrupted() && interrupted.get_or_insert_with(Instant::now).elapsed() > grace
                {
                    process::end_if_interrupted();
                }
            }
        });
        work()
    });
    process::end_if_interrupted();
    outcome
}

//! Waits for another's index lock by watching its file, which costs the caller's thread nothing.

use std::path::Path;
use std::thread;
use std::time::{Duration, Instant, SystemTime};

use crate::program::LOCKED;
use semiont_disk::caller::Caller;
use semiont_disk::error::{Error, Result};

const PATIENCE: Duration = Duration::from_secs(10);
/// For an index that is never free, though each lock on it is brief.
const PATIENCE_IN_ALL: Duration = Duration::from_secs(60);
const LONGEST_PAUSE: Duration = Duration::from_millis(20);

/// Repeats `attempt` whenever the lock that it met has gone.
pub fn patiently<T>(caller: &(dyn Caller + 'static), attempt: impl Fn() -> Result<T>) -> Result<T> {
    let (start, mut pause) = (Instant::now(), Duration::from_millis(1));
    loop {
        let refusal = match attempt() {
            Err(error) if error.code == LOCKED => error,
            outcome => return outcome,
        };
        if start.elapsed() >= PATIENCE_IN_ALL || !outlast(caller, &refusal, &mut pause)? {
            return Err(refusal);
        }
    }
}

/// Whether the lock went in time.
fn outlast(caller: &(dyn Caller + 'static), refusal: &Error, pause: &mut Duration) -> Result<bool> {
    let Some(lock) = refusal.fields.get("path").and_then(|path| path.as_str()) else { return Ok(false) };
    let start = Instant::now();
    let first_seen = taken_at(Path::new(lock));
    // Counting from when the lock was taken spares each queued call its own wait for a stale one.
    let age = first_seen.and_then(|time| time.elapsed().ok()).unwrap_or_default();
    while age + start.elapsed() < PATIENCE {
        thread::sleep(*pause);
        *pause = (*pause * 2).min(LONGEST_PAUSE);
        caller.check()?;
        if first_seen.is_none() || taken_at(Path::new(lock)) != first_seen {
            return Ok(true);
        }
    }
    Ok(false)
}

fn taken_at(lock: &Path) -> Option<SystemTime> {
    lock.symlink_metadata().ok()?.modified().ok()
}

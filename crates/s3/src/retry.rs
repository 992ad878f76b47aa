//! Tries a whole step again. The retries of `object_store` would miss an answer that breaks off,
//! and would repeat a delete without the look that must come just before it.

use std::time::Duration;

use object_store::RetryConfig;

use crate::failure::{Attempt, TIMED_OUT};

const FIRST_PAUSE: Duration = Duration::from_millis(100);
const LONGEST_PAUSE: Duration = Duration::from_secs(10);
/// Each of these has kept the caller waiting long already.
const MAX_TIMEOUTS: u32 = 3;

/// Turns off the retries of `object_store`.
pub fn single_attempt() -> RetryConfig {
    RetryConfig { max_retries: 0, ..RetryConfig::default() }
}

pub struct Backoff {
    max_retries: u32,
    retries: u32,
    timeouts: u32,
}

impl Backoff {
    pub fn new(max_retries: u32) -> Self {
        Self { max_retries, retries: 0, timeouts: 0 }
    }

    /// Returns an outcome that stands. Otherwise it pauses, and the caller tries again.
    pub async fn judge<T>(&mut self, outcome: Attempt<T>) -> Option<Attempt<T>> {
        let mut failure = match outcome {
            Err(failure) if failure.is_transient => failure,
            outcome => return Some(outcome),
        };
        self.timeouts += u32::from(failure.code == TIMED_OUT);
        if self.retries == self.max_retries || self.timeouts == MAX_TIMEOUTS {
            if self.retries > 0 {
                failure.reason += &format!(" (tried {} times)", self.retries + 1);
            }
            return Some(Err(failure));
        }
        let ceiling = FIRST_PAUSE.saturating_mul(2_u32.saturating_pow(self.retries)).min(LONGEST_PAUSE);
        // Callers that failed together should not come back together.
        let chance = f64::from(getrandom::u32().unwrap_or(0)) / f64::from(u32::MAX);
        tokio::time::sleep(ceiling.mul_f64(0.5 + chance / 2.0)).await;
        self.retries += 1;
        None
    }
}

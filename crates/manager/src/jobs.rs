//! A job from its claim to its end: the lease is renewed meanwhile, and a failure is tried again.

use std::sync::Arc;
use std::sync::mpsc::{self, RecvTimeoutError, Sender};
use std::thread::{self, JoinHandle};
use std::time::Duration;

use serde::Deserialize;

use crate::incoming::Trace;
use crate::manager::Manager;
use semiont_catalog::postgres::UNAVAILABLE;
use semiont_catalog::{Catalog, Claim, Ending, Lease, MODEL_MISMATCH};
use semiont_disk::cancel::Cancel;
use semiont_disk::error::{Error, INTERNAL, Result};

const FIRST_DELAY: Duration = Duration::from_secs(1);
const LONGEST_DELAY: Duration = Duration::from_secs(600);
const RENEWALS_A_TERM: u32 = 4;
const PAUSE_IN_OUTAGE: Duration = Duration::from_millis(200);

#[derive(Debug, Clone, Copy, Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct JobRules {
    pub attempts: u32,
    pub lease_ms: u64,
}

#[derive(Debug, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum JobOutcome {
    /// Unless its item is an archive, the commit has ended the job already.
    Done {
        duplicate: bool,
    },
    Interrupted,
    /// With its cause.
    Failed(String),
}

/// Dropping it without `end` lets the lease run out.
pub struct HeldJob {
    pub claim: Claim,
    manager: Arc<Manager>,
    rules: JobRules,
    /// Names the job's blob, in case this process dies between the end of the job and its release.
    trace: Option<Trace>,
    renewal: Renewal,
}

impl HeldJob {
    /// `None` if no job is due, apart from those that the caller is `running`.
    pub fn claim(manager: &Arc<Manager>, rules: JobRules, running: &[String]) -> Result<Option<Self>> {
        let term = Duration::from_millis(rules.lease_ms);
        let Some(claim) = manager.catalog.claim_job(term, running)? else { return Ok(None) };
        let renewal = Renewal::start(Arc::clone(&manager.catalog), claim.lease.clone(), term)?;
        if claim.was_abandoned {
            manager.incoming.sweep(|checksum| manager.blobs.sweep(checksum));
        }
        // On a full disk, the attempt itself reports the cause.
        let trace = manager.incoming.begin().ok().filter(|it| it.note(claim.job.blob.key.checksum).is_ok());
        Ok(Some(Self { claim, manager: Arc::clone(manager), rules, trace, renewal }))
    }

    /// Why it must fail without another attempt, if it must.
    pub fn refusal(&self) -> Option<String> {
        let before = self.claim.attempts - 1;
        (self.claim.was_abandoned && before >= self.rules.attempts).then(|| {
            format!("ERR_JOB_ABANDONED: The process that ran the job died or stalled, in attempt {before} of {before}")
        })
    }

    /// Waits out an outage of the catalog, until `cancel`. An end that is not recorded would count as a death.
    pub fn end(self, outcome: JobOutcome, cancel: &Cancel) -> Result<()> {
        let attempts = self.claim.attempts - u32::from(self.refusal().is_some());
        let Self { claim, manager, rules, trace, renewal } = self;
        let ending = match outcome {
            JobOutcome::Done { duplicate } => Ending::Done { is_duplicate: duplicate },
            JobOutcome::Interrupted => Ending::Interrupted,
            JobOutcome::Failed(error) if attempts >= rules.attempts && !is_not_the_files_fault(&error) => {
                Ending::Failed { error, attempts }
            }
            JobOutcome::Failed(error) => Ending::Retry { error, delay: delay_after(attempts) },
        };
        let noted = loop {
            match manager.catalog.end_lease(&claim.lease, &ending) {
                Err(error) if error.code == UNAVAILABLE && cancel.check().is_ok() => {
                    thread::sleep(PAUSE_IN_OUTAGE)
                }
                noted => break noted,
            }
        };
        renewal.stop();
        match trace {
            // The release would only wait for the catalog once more.
            Some(mut trace) if noted.is_err() => trace.keep(),
            Some(mut trace) => manager.blobs.release_or_defer(&claim.job.blob.key, &mut trace),
            None => drop(manager.blobs.release(&claim.job.blob.key)?),
        }
        noted.map(drop)
    }
}

/// An outage of the catalog or the store, or a worker with the wrong model. Such a cause must not end
/// a job, which would lose its bytes.
fn is_not_the_files_fault(cause: &str) -> bool {
    let network = ["ECONNREFUSED", "ECONNRESET", "EHOSTUNREACH", "ENETUNREACH", "ENOTFOUND", "ETIMEDOUT"];
    [UNAVAILABLE, MODEL_MISMATCH, "ERR_S3_"].iter().chain(&network).any(|code| cause.starts_with(code))
}

fn delay_after(attempts: u32) -> Duration {
    FIRST_DELAY.saturating_mul(3_u32.saturating_pow(attempts.saturating_sub(1))).min(LONGEST_DELAY)
}

/// A thread of its own, so that neither a blocked event loop nor a full pool costs the lease.
struct Renewal {
    /// Dropping it ends the thread.
    stop: Sender<()>,
    thread: JoinHandle<()>,
}

impl Renewal {
    fn start(catalog: Arc<dyn Catalog>, lease: Lease, term: Duration) -> Result<Self> {
        let (stop, stopped) = mpsc::channel();
        let renew = move || {
            // After a failure, the next renewal may still be in time.
            while stopped.recv_timeout(term / RENEWALS_A_TERM) == Err(RecvTimeoutError::Timeout)
                && catalog.renew_lease(&lease, term).unwrap_or(true)
            {}
        };
        let thread = thread::Builder::new().name("semiont-lease".to_owned()).spawn(renew);
        let failed = |cause| Error::new(INTERNAL, format!("No thread could be started for a job: {cause}"));
        Ok(Self { stop, thread: thread.map_err(failed)? })
    }

    /// Waits for the thread, which would keep the catalog open.
    fn stop(self) {
        drop(self.stop);
        let _ = self.thread.join();
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_delay_triples_up_to_ten_minutes() {
        let seconds = [1, 2, 3, 4, 6, 7, 1000].map(|attempts| delay_after(attempts).as_secs());
        assert_eq!(seconds, [1, 3, 9, 27, 243, 600, 600]);
    }
}

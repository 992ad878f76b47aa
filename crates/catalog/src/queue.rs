//! The ingests that wait in a catalog. Whoever runs one holds its lease, and only the latest lease
//! can end it. All times are spans from now, so that one clock, the catalog's, decides.

use std::time::Duration;

use serde::{Deserialize, Serialize};

use crate::contract::BlobCheck;
use crate::item::Blob;
use semiont_disk::error::{Error, Result};
use semiont_store::checksum::Checksum;

/// A job is open until it is done or has failed, and `Catalog::release_blob` spares an open job's
/// blob. Most jobs become done with the `Arrival` of their item.
pub trait Queue {
    /// Returns whether the check passed. If not, nothing changes.
    fn add_job(&self, job: &OpenJob, is_stored: BlobCheck<'_>) -> Result<bool>;

    /// Leases the oldest job that is due: one that is queued and has waited out its delay, or one
    /// whose lease has run out. It counts as an attempt. Idle workers call this often. The jobs that
    /// the caller is `running` are passed over, since an outage or a sleep may have delayed their renewal.
    fn claim_job(&self, term: Duration, running: &[String]) -> Result<Option<Claim>>;

    /// Returns whether the lease still holds. One that has run out does until the job is claimed again.
    fn renew_lease(&self, lease: &Lease, term: Duration) -> Result<bool>;

    /// Returns whether the lease still held. If not, nothing changes.
    fn end_lease(&self, lease: &Lease, ending: &Ending) -> Result<bool>;

    fn job(&self, id: &str) -> Result<Option<JobReport>>;

    /// Up to `limit` open jobs in the order of their ids.
    fn open_jobs(&self, after: &str, limit: usize) -> Result<Vec<OpenJob>>;

    /// Removes the jobs that ended longer ago than `age`.
    fn forget_jobs(&self, age: Duration) -> Result<()>;
}

#[derive(Debug, Clone)]
pub struct OpenJob {
    pub id: String,
    /// The content, never compressed.
    pub blob: Blob,
    /// Those of the ingest, as JSON.
    pub options: String,
}

#[derive(Debug, Clone)]
pub struct Lease {
    pub job: String,
    /// It grows with each claim of the job.
    pub number: u32,
}

impl Lease {
    /// What a change fails with when this lease holds no more.
    pub(crate) fn lost(&self) -> Error {
        Error::new("ERR_LEASE_LOST", format!("Another worker has taken over the job {}", self.job))
    }
}

#[derive(Debug, Clone)]
pub struct Claim {
    pub job: OpenJob,
    pub lease: Lease,
    /// With this one.
    pub attempts: u32,
    /// Whether the lease before this one ran out.
    pub was_abandoned: bool,
}

#[derive(Debug)]
pub enum Ending {
    Done {
        is_duplicate: bool,
    },
    /// The job is due at once, and the attempt does not count.
    Interrupted,
    Retry {
        error: String,
        delay: Duration,
    },
    Failed {
        error: String,
        /// In place of the job's count, since a last claim may have been made only to fail it.
        attempts: u32,
    },
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum JobStatus {
    Queued,
    Running,
    Done,
    Failed,
}

impl JobStatus {
    /// From the name that callers see, which catalogs keep too.
    pub(crate) fn parse(name: &str) -> Option<Self> {
        serde_json::from_value(name.into()).ok()
    }
}

/// It serializes as callers see it.
#[derive(Debug, Serialize)]
#[serde(rename_all = "camelCase")]
pub struct JobReport {
    pub status: JobStatus,
    pub attempts: u32,
    /// Only a job that is done has these two.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub content_id: Option<Checksum>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub duplicate: Option<bool>,
    /// That of the last attempt that had one. A job that is done has none.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub error: Option<String>,
}

#[derive(Debug, Default, PartialEq, Serialize)]
pub struct JobCounts {
    pub queued: u64,
    pub running: u64,
    pub done: u64,
    pub failed: u64,
}

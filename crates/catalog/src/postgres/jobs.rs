//! The queue of jobs. The server's clock decides, so the workers' clocks need not agree.

use std::time::Duration;

use tokio_postgres::Row;

use super::columns::Columns;
use super::connection::{Connection, Values};
use super::failure::{Attempt, damaged};
use super::{Postgres, releases};
use crate::contract::BlobCheck;
use crate::item::{Blob, Item};
use crate::queue::{Claim, Ending, JobCounts, JobReport, JobStatus, Lease, OpenJob, Queue};
use semiont_disk::error::Result;

/// A worker passes over a job that another is claiming, and so never waits for one. After a
/// restart of the server, those who held leases have a term in which to renew them.
const CLAIM: &str = "WITH oldest AS (SELECT row, status FROM jobs WHERE ended IS NULL AND due <= now() \
    AND id <> ALL ($2) AND (status = 'queued' OR pg_postmaster_start_time() + make_interval(secs => $1) <= now()) \
    ORDER BY row LIMIT 1 FOR UPDATE SKIP LOCKED) \
    UPDATE jobs SET status = 'running', lease = lease + 1, attempts = attempts + 1, \
    due = now() + make_interval(secs => $1) FROM oldest WHERE jobs.row = oldest.row \
    RETURNING jobs.*, oldest.status = 'running' AS was_abandoned";

/// A thousand years. The server refuses a time that lies much further back.
const OLDEST: Duration = Duration::from_secs(1000 * 365 * 24 * 3600);

fn job_of(row: &Row) -> Attempt<OpenJob> {
    let blob = row.blob()?.ok_or_else(|| damaged("a job has no content"))?;
    Ok(OpenJob { id: row.try_get("id")?, blob, options: row.try_get("options")? })
}

fn claim_of(row: &Row) -> Attempt<Claim> {
    Ok(Claim {
        job: job_of(row)?,
        lease: Lease { job: row.try_get("id")?, number: row.number("lease")? },
        attempts: row.number("attempts")?,
        was_abandoned: row.try_get("was_abandoned")?,
    })
}

fn report_of(row: &Row) -> Attempt<JobReport> {
    let status =
        JobStatus::parse(row.try_get("status")?).ok_or_else(|| damaged("a job's status is unknown"))?;
    Ok(JobReport {
        status,
        attempts: row.number("attempts")?,
        content_id: Some(row.checksum("blob_checksum")?).filter(|_| status == JobStatus::Done),
        duplicate: row.try_get("duplicate")?,
        error: row.words("error")?,
    })
}

/// Returns whether the lease still holds. In `changes`, the `values` start at `$3`.
fn change(db: &Connection, lease: &Lease, changes: &str, values: Values<'_>) -> Attempt<bool> {
    let sql = format!("UPDATE jobs SET {changes} WHERE id = $1 AND lease = $2 AND status = 'running'");
    let held: Values<'_> = &[&lease.job, &i64::from(lease.number)];
    Ok(db.execute(&sql, &[held, values].concat())? > 0)
}

fn end(db: &Connection, lease: &Lease, ending: &Ending) -> Attempt<bool> {
    let ended = "ended = clock_timestamp(), options = ''";
    match ending {
        Ending::Done { is_duplicate } => change(
            db,
            lease,
            &format!("status = 'done', duplicate = $3, error = NULL, {ended}"),
            &[is_duplicate],
        ),
        Ending::Interrupted => {
            change(db, lease, "status = 'queued', due = now(), attempts = attempts - 1", &[])
        }
        Ending::Retry { error, delay } => {
            let delayed = "status = 'queued', error = $3, due = now() + make_interval(secs => $4)";
            change(db, lease, delayed, &[&error.as_bytes(), &delay.as_secs_f64()])
        }
        Ending::Failed { error, attempts } => {
            let failed = format!("status = 'failed', error = $3, attempts = $4, {ended}");
            change(db, lease, &failed, &[&error.as_bytes(), &i64::from(*attempts)])
        }
    }
}

/// Does what `Arrival::lease` says. It comes last in its transaction, since it locks the job, whose
/// lease cannot be renewed from then on.
pub fn admit(db: &Connection, lease: Option<&Lease>, item: &Item, is_duplicate: bool) -> Attempt<()> {
    let Some(lease) = lease else { return Ok(()) };
    let is_held = match item.unpacking {
        Some(_) => change(db, lease, "due = due", &[])?,
        None => end(db, lease, &Ending::Done { is_duplicate })?,
    };
    if is_held { Ok(()) } else { Err(lease.lost().into()) }
}

pub fn counts(db: &Connection) -> Attempt<JobCounts> {
    let count = |status: &str| {
        db.value::<i64>("SELECT count(*) FROM jobs WHERE status = $1", &[&status]).map(i64::unsigned_abs)
    };
    Ok(JobCounts {
        queued: count("queued")?,
        running: count("running")?,
        done: count("done")?,
        failed: count("failed")?,
    })
}

impl Queue for Postgres {
    fn add_job(&self, OpenJob { id, blob, options }: &OpenJob, is_stored: BlobCheck<'_>) -> Result<bool> {
        let Blob { key, byte_size } = blob;
        let sql =
            "INSERT INTO jobs (id, blob_checksum, blob_type, blob_size, options) VALUES ($1, $2, $3, $4, $5)";
        let values: Values<'_> =
            &[id, &key.checksum.to_string(), &key.media_type.as_str(), &byte_size.cast_signed(), options];
        self.transactions
            .write(|db| Ok(releases::hold(db, Some(blob), is_stored)? && db.execute(sql, values)? > 0))
    }

    fn claim_job(&self, term: Duration, running: &[String]) -> Result<Option<Claim>> {
        self.transactions.write(|db| db.one(CLAIM, &[&term.as_secs_f64(), &running], claim_of))
    }

    fn renew_lease(&self, lease: &Lease, term: Duration) -> Result<bool> {
        let later = "due = now() + make_interval(secs => $3)";
        self.transactions.write(|db| change(db, lease, later, &[&term.as_secs_f64()]))
    }

    fn end_lease(&self, lease: &Lease, ending: &Ending) -> Result<bool> {
        self.transactions.write(|db| end(db, lease, ending))
    }

    fn job(&self, id: &str) -> Result<Option<JobReport>> {
        let id = Some(id).filter(|id| !id.contains('\0'));
        self.transactions.read(|db| db.one("SELECT * FROM jobs WHERE id = $1", &[&id], report_of))
    }

    fn open_jobs(&self, after: &str, limit: usize) -> Result<Vec<OpenJob>> {
        let sql = "SELECT * FROM jobs WHERE ended IS NULL AND id > $1 ORDER BY id LIMIT $2";
        self.transactions.read(|db| db.all(sql, &[&after, &(limit as i64)], job_of))
    }

    fn forget_jobs(&self, age: Duration) -> Result<()> {
        let sql = "DELETE FROM jobs WHERE ended < now() - make_interval(secs => $1)";
        self.transactions.write(|db| db.execute(sql, &[&age.min(OLDEST).as_secs_f64()]).map(drop))
    }
}

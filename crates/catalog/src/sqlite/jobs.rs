//! The queue of jobs. Processes that share the file share a machine, and so its clock.

use std::time::{Duration, SystemTime, UNIX_EPOCH};

use rusqlite::{Connection, Row, params};

use super::Sqlite;
use super::failure::{Attempt, damaged};
use super::items::checksum;
use crate::contract::BlobCheck;
use crate::item::{Blob, Item};
use crate::queue::{Claim, Ending, JobCounts, JobReport, JobStatus, Lease, OpenJob, Queue};
use semiont_disk::error::Result;
use semiont_store::layout::Key;
use semiont_store::media_type::MediaType;

const HELD: &str = "id = ?1 AND lease = ?2 AND status = 'running'";

fn milliseconds(span: Duration) -> i64 {
    span.as_millis().try_into().unwrap_or(i64::MAX)
}

fn now() -> i64 {
    milliseconds(SystemTime::now().duration_since(UNIX_EPOCH).unwrap_or_default())
}

fn from_now(span: Duration) -> i64 {
    now().saturating_add(milliseconds(span))
}

fn job_of(row: &Row<'_>) -> Attempt<OpenJob> {
    let media_type = MediaType::parse(&row.get::<_, String>("blob_type")?)?;
    let key = Key { checksum: checksum(row, "blob_checksum")?, media_type };
    let byte_size = row.get::<_, i64>("blob_size")?.unsigned_abs();
    Ok(OpenJob { id: row.get("id")?, blob: Blob { key, byte_size }, options: row.get("options")? })
}

fn report_of(row: &Row<'_>) -> Attempt<JobReport> {
    let status = JobStatus::parse(&row.get::<_, String>("status")?);
    let status = status.ok_or_else(|| damaged("a job has an unknown status"))?;
    Ok(JobReport {
        status,
        attempts: row.get("attempts")?,
        content_id: (status == JobStatus::Done).then(|| checksum(row, "blob_checksum")).transpose()?,
        duplicate: row.get("duplicate")?,
        error: row.get("error")?,
    })
}

/// What a claim of the oldest job that is due would give.
fn next_claim(db: &Connection, running: &[String]) -> Attempt<Option<Claim>> {
    let sql = "SELECT * FROM jobs INDEXED BY open_jobs WHERE ended IS NULL AND due <= ? \
               AND id NOT IN (SELECT value FROM json_each(?)) ORDER BY row LIMIT 1";
    let claim_of = |row: &Row<'_>| {
        let job = job_of(row)?;
        Ok(Claim {
            lease: Lease { job: job.id.clone(), number: row.get::<_, u32>("lease")? + 1 },
            attempts: row.get::<_, u32>("attempts")? + 1,
            was_abandoned: row.get::<_, String>("status")? == "running",
            job,
        })
    };
    let running = serde_json::Value::from(running).to_string();
    db.prepare_cached(sql)?.query_and_then(params![now(), running], claim_of)?.next().transpose()
}

/// Does what `Arrival::lease` says. A failure undoes the whole transaction.
pub fn admit(db: &Connection, lease: Option<&Lease>, item: &Item, is_duplicate: bool) -> Attempt<()> {
    let Some(lease) = lease else { return Ok(()) };
    let is_held = if item.unpacking.is_some() {
        db.prepare_cached(&format!("SELECT 1 FROM jobs WHERE {HELD}"))?
            .exists(params![lease.job, lease.number])?
    } else {
        end(db, lease, &Ending::Done { is_duplicate })?
    };
    if is_held { Ok(()) } else { Err(lease.lost().into()) }
}

fn end(db: &Connection, Lease { job, number }: &Lease, ending: &Ending) -> Attempt<bool> {
    let set = |changes: &str| db.prepare_cached(&format!("UPDATE jobs SET {changes} WHERE {HELD}"));
    let changed =
        match ending {
            Ending::Done { is_duplicate } => {
                set("status = 'done', error = NULL, duplicate = ?3, ended = ?4, options = ''")?
                    .execute(params![job, number, is_duplicate, now()])
            }
            Ending::Interrupted => {
                set("status = 'queued', due = 0, attempts = attempts - 1")?.execute(params![job, number])
            }
            Ending::Retry { error, delay } => set("status = 'queued', error = ?3, due = ?4")?
                .execute(params![job, number, error, from_now(*delay)]),
            Ending::Failed { error, attempts } => {
                set("status = 'failed', error = ?3, attempts = ?4, ended = ?5, options = ''")?
                    .execute(params![job, number, error, attempts, now()])
            }
        };
    Ok(changed? > 0)
}

pub fn name_blob(db: &Connection, key: &Key) -> Attempt<bool> {
    let sql = "SELECT 1 FROM jobs WHERE ended IS NULL AND blob_checksum = ? AND blob_type = ?";
    Ok(db.prepare_cached(sql)?.exists([&key.checksum.to_string(), key.media_type.as_str()])?)
}

pub fn counts(db: &Connection) -> Attempt<JobCounts> {
    let sql = "SELECT total(status = 'queued'), total(status = 'running'), total(status = 'done'), \
               total(status = 'failed') FROM jobs";
    Ok(db.query_row(sql, [], |row| {
        let count = |column: usize| row.get::<_, f64>(column).map(|count| count as u64);
        Ok(JobCounts { queued: count(0)?, running: count(1)?, done: count(2)?, failed: count(3)? })
    })?)
}

impl Queue for Sqlite {
    fn add_job(&self, job: &OpenJob, is_stored: BlobCheck<'_>) -> Result<bool> {
        let OpenJob { id, blob: Blob { key, byte_size }, options } = job;
        self.connections.write(|db| {
            if !is_stored()? {
                return Ok(false);
            }
            let sql =
                "INSERT INTO jobs (id, blob_checksum, blob_type, blob_size, options) VALUES (?, ?, ?, ?, ?)";
            let (checksum, media_type) = (key.checksum.to_string(), key.media_type.as_str());
            db.prepare_cached(sql)?.execute(params![id, checksum, media_type, *byte_size as i64, options])?;
            Ok(true)
        })
    }

    fn claim_job(&self, term: Duration, running: &[String]) -> Result<Option<Claim>> {
        // An idle worker must not take turns from those who write.
        if self.connections.read(|db| next_claim(db, running))?.is_none() {
            return Ok(None);
        }
        self.connections.write(|db| {
            let Some(claim) = next_claim(db, running)? else { return Ok(None) };
            db.prepare_cached(
                "UPDATE jobs SET status = 'running', lease = ?, attempts = ?, due = ? WHERE id = ?",
            )?
            .execute(params![
                claim.lease.number,
                claim.attempts,
                from_now(term),
                claim.job.id
            ])?;
            Ok(Some(claim))
        })
    }

    fn renew_lease(&self, Lease { job, number }: &Lease, term: Duration) -> Result<bool> {
        self.connections.write(|db| {
            let mut renew = db.prepare_cached(&format!("UPDATE jobs SET due = ?3 WHERE {HELD}"))?;
            Ok(renew.execute(params![job, number, from_now(term)])? > 0)
        })
    }

    fn end_lease(&self, lease: &Lease, ending: &Ending) -> Result<bool> {
        self.connections.write(|db| end(db, lease, ending))
    }

    fn job(&self, id: &str) -> Result<Option<JobReport>> {
        self.connections.read(|db| {
            db.prepare_cached("SELECT * FROM jobs WHERE id = ?")?
                .query_and_then([id], report_of)?
                .next()
                .transpose()
        })
    }

    fn open_jobs(&self, after: &str, limit: usize) -> Result<Vec<OpenJob>> {
        let sql = "SELECT * FROM jobs WHERE ended IS NULL AND id > ? ORDER BY id LIMIT ?";
        self.connections.read(|db| {
            db.prepare_cached(sql)?.query_and_then(params![after, limit as i64], job_of)?.collect()
        })
    }

    fn forget_jobs(&self, age: Duration) -> Result<()> {
        self.connections.write(|db| {
            db.prepare_cached("DELETE FROM jobs WHERE ended < ?")?.execute([now() - milliseconds(age)])?;
            Ok(())
        })
    }
}

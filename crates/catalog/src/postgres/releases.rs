//! Keeps the delete of a blob from racing an ingest of it on another machine. A lock would not do:
//! it ends with its connection, while the request to the store may still be on its way. So a delete
//! is first announced in a row, and an ingest waits until that row is withdrawn or has run out.

use std::sync::mpsc;
use std::time::{Duration, Instant};

use super::connection::Connection;
use super::failure::{Attempt, Failure};
use super::transactions::Transactions;
use crate::contract::{BlobCheck, BlobRelease};
use crate::item::Blob;
use semiont_disk::cancel::Cancel;
use semiont_disk::error::Result;
use semiont_disk::names::random_hex;
use semiont_store::layout::Key;

/// How long an announcement holds if its process dies.
const TERM: &str = "interval '30 seconds'";
/// A delete is given up well before that, and is left to a later sweep.
const DEADLINE: Duration = Duration::from_secs(10);

fn lock_number(key: &Key) -> i64 {
    i64::from_le_bytes(key.checksum.as_bytes().as_chunks().0[0])
}

/// If the blob is in the store, it stays there until the transaction has ended.
pub fn hold(db: &Connection, blob: Option<&Blob>, is_stored: BlobCheck<'_>) -> Attempt<bool> {
    if let Some(Blob { key, .. }) = blob {
        db.execute("SELECT pg_advisory_xact_lock_shared($1)", &[&lock_number(key)])?;
        let announced = "SELECT FROM releases WHERE checksum = $1 AND until > clock_timestamp()";
        if db.execute(announced, &[&key.checksum.to_string()])? > 0 {
            return Err(Failure::BlobInRelease);
        }
    }
    Ok(is_stored()?)
}

fn is_named(db: &Connection, key: &Key) -> Attempt<bool> {
    // One statement sees one state, in which a job's blob is either still its own or its item's.
    let sql = "SELECT FROM items WHERE blob_checksum = $1 AND blob_type = $2 UNION ALL \
               SELECT FROM jobs WHERE blob_checksum = $1 AND blob_type = $2 AND ended IS NULL";
    Ok(db.execute(sql, &[&key.checksum.to_string(), &key.media_type.as_str()])? > 0)
}

pub fn release(transactions: &Transactions, key: &Key, free: BlobRelease<'_>) -> Result<bool> {
    if transactions.read(|db| is_named(db, key))? {
        return Ok(false);
    }
    let (checksum, token) = (key.checksum.to_string(), random_hex()?);
    let announced = transactions.write(|db| {
        db.execute("SELECT pg_advisory_xact_lock($1)", &[&lock_number(key)])?;
        if is_named(db, key)? {
            return Ok(None);
        }
        let (at, sql) =
            (Instant::now(), format!("INSERT INTO releases VALUES ($1, $2, clock_timestamp() + {TERM})"));
        db.execute(&sql, &[&checksum, &token]).map(|_| Some(at))
    })?;
    let Some(announced) = announced else { return Ok(false) };
    // After a failure the request may yet arrive, so the announcement stays.
    until(announced + DEADLINE, free)?;
    let withdraw = "DELETE FROM releases WHERE (checksum = $1 AND token = $2) OR until < now()";
    transactions.write(|db| db.execute(withdraw, &[&checksum, &token])).map(|_| true)
}

fn until(deadline: Instant, work: BlobRelease<'_>) -> Result<()> {
    let cancel = &Cancel::default();
    let Some(time_left) = deadline.checked_duration_since(Instant::now()) else {
        cancel.cancel();
        return cancel.check();
    };
    std::thread::scope(|scope| {
        let (_running, ended) = mpsc::channel::<()>();
        scope.spawn(move || {
            let _ = ended.recv_timeout(time_left);
            cancel.cancel();
        });
        work(cancel)
    })
}

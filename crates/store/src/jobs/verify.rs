//! Reads every file and checks it against its name.

use serde::Serialize;

use super::visit::visit;
use crate::backend::{Entry, Found};
use crate::layout::Key;
use crate::store::Store;
use semiont_disk::error::{INTEGRITY, Problem, Result};
use semiont_disk::job::Job;

#[derive(Debug, Default, Serialize)]
pub struct VerifyReport {
    /// Files that were read to their end, the corrupt ones included.
    pub checked: u64,
    pub bytes: u64,
    pub corrupt: Vec<Entry>,
    pub unreadable: Vec<Problem>,
    pub foreign: Vec<String>,
    pub quarantined: Vec<Quarantined>,
}

#[derive(Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
pub struct Quarantined {
    #[serde(flatten)]
    pub key: Key,
    /// Where the file is now.
    pub path: String,
}

pub fn verify(store: &Store, quarantine: bool, job: &Job) -> Result<VerifyReport> {
    let parts = visit(job, store, store.backend().parallelism(), |report: &mut VerifyReport, found| {
        match found {
            Found::Content(entry) => {
                if let Err(error) = check(store, &entry, quarantine, job, report) {
                    report.unreadable.push(job.problem(store.backend().locate(&entry.key), error)?);
                }
                job.advance(1, 0);
            }
            Found::Foreign(path) => report.foreign.push(path),
            Found::Unreadable(problem) => report.unreadable.push(problem),
            Found::Temporary { .. } => {}
        }
        Ok(())
    })?;

    let mut report = VerifyReport::default();
    for part in parts {
        report.checked += part.checked;
        report.bytes += part.bytes;
        report.corrupt.extend(part.corrupt);
        report.unreadable.extend(part.unreadable);
        report.foreign.extend(part.foreign);
        report.quarantined.extend(part.quarantined);
    }
    report.corrupt.sort();
    report.unreadable.sort();
    report.foreign.sort();
    report.quarantined.sort();
    Ok(report)
}

fn check(store: &Store, entry: &Entry, quarantine: bool, job: &Job, report: &mut VerifyReport) -> Result<()> {
    let Some(reader) = store.open_verified(&entry.key, &job.cancel)? else { return Ok(()) };
    let size = reader.remaining();
    let mut counted = 0;
    let outcome = reader.for_each_piece(|piece| {
        counted += piece.len() as u64;
        job.advance(0, piece.len() as u64);
        Ok(())
    });
    let is_corrupt = match outcome {
        Err(error) if error.code == INTEGRITY => true,
        outcome => outcome.map(|()| false)?,
    };
    job.advance(0, size - counted);
    report.checked += 1;
    report.bytes += size;
    if is_corrupt {
        report.corrupt.push(entry.clone());
        if quarantine && let Some(path) = store.backend().quarantine_unchanged(entry, &job.cancel)? {
            report.quarantined.push(Quarantined { key: entry.key.clone(), path });
        }
    }
    Ok(())
}

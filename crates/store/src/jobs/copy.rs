//! Copies all content from one store to another.

use serde::Serialize;

use super::visit::visit;
use crate::backend::{Entry, Found};
use crate::store::Store;
use crate::writer::WriteOptions;
use semiont_disk::error::{Error, INVALID_VALUE, Problem, Result};
use semiont_disk::job::Job;

const FAILURES_BETWEEN_CHECKS: usize = 4;

#[derive(Debug, Default, Serialize)]
pub struct CopyReport {
    pub copied: u64,
    pub skipped: u64,
    pub failed: Vec<Problem>,
}

pub fn copy(from: &Store, to: &Store, job: &Job) -> Result<CopyReport> {
    // A target that cannot be reached fails the job once, and not each file in turn.
    let reach_target = || to.backend().type_folders(&job.cancel);
    reach_target()?;

    let workers = from.backend().parallelism().max(to.backend().parallelism());
    let parts = visit(job, from, workers, |report: &mut CopyReport, found| {
        match found {
            Found::Content(entry) => {
                let mut counted = 0;
                if let Err(error) = copy_entry(from, to, &entry, job, &mut counted, report) {
                    report.failed.push(job.problem(from.backend().locate(&entry.key), error)?);
                    if report.failed.len().is_multiple_of(FAILURES_BETWEEN_CHECKS) {
                        reach_target()?;
                    }
                }
                job.advance(1, entry.byte_size.saturating_sub(counted));
            }
            Found::Unreadable(problem) => report.failed.push(problem),
            Found::Temporary { .. } | Found::Foreign(_) => {}
        }
        Ok(())
    })?;

    let mut report = CopyReport::default();
    for part in parts {
        report.copied += part.copied;
        report.skipped += part.skipped;
        report.failed.extend(part.failed);
    }
    report.failed.sort();
    Ok(report)
}

/// `counted` is the part of the file that the job's progress already holds.
fn copy_entry(
    from: &Store,
    to: &Store,
    entry: &Entry,
    job: &Job,
    counted: &mut u64,
    report: &mut CopyReport,
) -> Result<()> {
    let Entry { key, byte_size, .. } = entry;
    // People delete the source after a copy, so a name alone is no reason to skip.
    if to.backend().confirm(key, *byte_size, &job.cancel)? {
        let (source, target) = (from.backend(), to.backend());
        let is_named_alike = source.locate(key) == target.locate(key);
        if !is_named_alike && source.locate_behind_links(key) == target.locate_behind_links(key) {
            let message = format!("'{}' is a link to the source's own file, and no copy", target.locate(key));
            return Err(Error::new(INVALID_VALUE, message));
        }
        report.skipped += 1;
        return Ok(());
    }
    let Some(reader) = from.open_verified(key, &job.cancel)? else { return Ok(()) };
    let options = WriteOptions {
        expected: Some(key.checksum),
        size_hint: Some(reader.remaining()),
        cancel: job.cancel.clone(),
        ..WriteOptions::default()
    };
    let mut writer = to.writer(&key.media_type, options);
    let tail = reader.all_but_last_piece(|piece| {
        *counted += piece.len() as u64;
        job.advance(0, piece.len() as u64);
        writer.write(piece)
    })?;
    writer.commit(&tail)?;
    report.copied += 1;
    Ok(())
}

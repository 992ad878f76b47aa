//! Semiont's event logs: finds them in every layout and reads them as a stream.

mod event;
pub mod json;
pub mod lines;
mod litter;
mod log;
pub mod names;
mod problem;
mod project;
mod search;

use std::collections::HashSet;
use std::path::Path;

pub use event::{Event, MAX_NESTING, checksums_in, hex_runs};
pub use json::Object;
pub use litter::is_litter;
pub use log::{Item, Log, SYSTEM_LOG, file_name, file_number};
pub use problem::{LogProblem, LogProblemKind};
pub use project::{NO_LOG, Project, STORE_FOLDER, STORE_FOLDERS, has_semiont_folder, is_behind_dead_link};

use semiont_disk::error::Result;
use semiont_disk::job::Job;
use semiont_disk::parallel;
use semiont_store::checksum::Checksum;

/// Every checksum that any event holds. Content is deleted on the strength of this answer,
/// so a log that cannot be read in full is an error.
pub fn referenced_checksums(root: &Path, job: &Job) -> Result<HashSet<Checksum>> {
    let project = Project::open(root)?;
    let logs = project.find_logs(&job.cancel)?;
    if let Some(problem) = logs.problems.first() {
        return Err(problem.to_error());
    }
    let all_logs = logs.by_resource.values().flatten();
    let parts = parallel::fold(all_logs, workers(), |(checksums, has_events): &mut (_, bool), log| {
        log.read(job, checksums, |item| match item {
            Item::Event { .. } => {
                *has_events = true;
                Ok(())
            }
            Item::Problem(problem) => Err(problem.to_error()),
        })
    })?;
    if !parts.iter().any(|(_, has_events)| *has_events) {
        return Err(project.no_log_error());
    }
    let mut checksums = parts.into_iter().flat_map(|(checksums, _)| checksums).collect();
    logs.strays.iter().try_for_each(|log| log.skim(job, &mut checksums))?;
    Ok(checksums)
}

/// More than the cores, since a cold disk leaves threads waiting.
pub fn workers() -> usize {
    (2 * parallel::cores()).min(16)
}

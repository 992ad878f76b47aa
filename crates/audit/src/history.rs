//! All that a project's logs say, read in one pass.

use std::collections::HashSet;

use crate::replay::Replay;
use crate::resource::Resource;
use semiont_disk::error::Result;
use semiont_disk::job::Job;
use semiont_disk::parallel;
use semiont_events::{self as events, Log, LogProblem, Project, SYSTEM_LOG};
use semiont_store::checksum::Checksum;

#[derive(Default)]
pub struct History {
    pub events: u64,
    pub resources: Vec<Resource>,
    /// As `referenced_checksums` gives them.
    pub referenced: HashSet<Checksum>,
    /// Sorted by file and line.
    pub problems: Vec<LogProblem>,
}

impl History {
    pub fn read(project: &Project, job: &Job) -> Result<Self> {
        let logs = project.find_logs(&job.cancel)?;
        let read = |part: &mut Self, (id, logs): (String, Vec<Log>)| part.replay(id, &logs, job);
        let mut history = Self { problems: logs.problems, ..Self::default() };
        for part in parallel::fold(logs.by_resource.into_iter(), events::workers(), read)? {
            history.events += part.events;
            history.resources.extend(part.resources);
            history.referenced.extend(part.referenced);
            history.problems.extend(part.problems);
        }
        logs.strays.iter().try_for_each(|log| log.skim(job, &mut history.referenced))?;
        if history.events == 0 && history.problems.is_empty() {
            return Err(project.no_log_error());
        }
        history.problems.sort_by(|a, b| (&a.path, a.line).cmp(&(&b.path, b.line)));
        Ok(history)
    }

    /// The first problem that leaves `referenced` incomplete.
    pub fn gap(&self) -> Option<&LogProblem> {
        self.problems.iter().find(|problem| problem.kind.hides_events())
    }

    /// Whether it has resources, and all of them are ordinary files.
    pub fn is_working_tree(&self) -> bool {
        let mut primaries = self.resources.iter().filter_map(|it| it.primary.as_ref()).peekable();
        primaries.peek().is_some() && primaries.all(|content| content.storage_uri.is_some())
    }

    /// The checksums that resources need from a content-addressed store now.
    pub fn stored_checksums(&self) -> HashSet<Checksum> {
        let contents = self.resources.iter().flat_map(Resource::contents);
        contents.filter(|content| content.storage_uri.is_none()).map(|content| content.checksum).collect()
    }

    fn replay(&mut self, id: String, logs: &[Log], job: &Job) -> Result<()> {
        let mut replay = Replay::run(id, logs, job, &mut self.referenced)?;
        self.events += replay.events;
        if replay.resource.id != SYSTEM_LOG {
            replay.check_start();
            for problem in &mut replay.problems {
                problem.resource_id = Some(replay.resource.id.clone());
                problem.name = Some(replay.resource.name.clone()).filter(|name| !name.is_empty());
            }
            self.resources.extend((replay.events > 0).then_some(replay.resource));
        }
        self.problems.extend(replay.problems);
        Ok(())
    }
}

//! All that a project's logs say, read in one pass.

use std::collections::HashSet;
use std::path::Path;

use crate::chain::Chain;
use crate::resource::Resource;
use semiont_disk::error::Result;
use semiont_disk::job::Job;
use semiont_disk::parallel;
use semiont_events::{
    self as events, Event, Item, Log, LogProblem, LogProblemKind as Kind, Project, SYSTEM_LOG,
};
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
        let mut resource = Resource::new(id);
        let mut problems: Vec<LogProblem> = Vec::new();
        let (mut events, mut has_gap, mut lost_start) = (0, false, None);
        for log in logs {
            let mut chain = Chain::default();
            log.read(job, &mut self.referenced, |item| {
                match item {
                    Item::Event { event, path, line } => {
                        events += 1;
                        // If the event that created it could not be read, that is the one fault.
                        let is_excused = has_gap && resource.primary.is_none();
                        let invalid =
                            resource.apply(&event).err().filter(|_| !is_excused).map(|reason| {
                                (Kind::InvalidEvent, format!("The {} event {reason}", event.name))
                            });
                        if events == 1 && resource.primary.is_none() {
                            lost_start = late_start(&event, path, line);
                        }
                        let faults = chain.follow(&event).chain(invalid);
                        problems
                            .extend(faults.map(|(kind, text)| LogProblem::new(kind, path, Some(line), text)));
                    }
                    Item::Problem(problem) => {
                        (chain, has_gap) = (Chain::Unknown, true);
                        problems.push(problem);
                    }
                }
                Ok(())
            })?;
        }
        self.events += events;
        if resource.id != SYSTEM_LOG {
            if problems.is_empty() && resource.primary.is_none() {
                problems.extend(lost_start);
            }
            for problem in &mut problems {
                problem.resource_id = Some(resource.id.clone());
                problem.name = Some(resource.name.clone()).filter(|name| !name.is_empty());
            }
            self.resources.extend((events > 0).then_some(resource));
        }
        self.problems.extend(problems);
        Ok(())
    }
}

/// Without a hash chain, only its number shows that a log's first event is not the resource's first.
fn late_start(first: &Event<'_>, path: &Path, line: u64) -> Option<LogProblem> {
    let number = first.metadata().get("sequenceNumber")?.parse::<u64>().ok().filter(|&number| number > 1)?;
    let message = format!("The log starts at event {number}, and no event gives the resource content");
    Some(LogProblem::new(Kind::InvalidEvent, path, Some(line), message))
}

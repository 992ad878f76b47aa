//! Reads one resource's logs: what they say of it, and what is wrong with them.

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use crate::chain::Chain;
use crate::numbering::Numbering;
use crate::resource::{Change, Resource};
use semiont_disk::error::Result;
use semiont_disk::job::Job;
use semiont_events::{Event, Item, Log, LogProblem, LogProblemKind as Kind};
use semiont_store::checksum::Checksum;

#[derive(Default)]
pub struct Replay {
    pub resource: Resource,
    pub events: u64,
    pub problems: Vec<LogProblem>,
    has_unread_lines: bool,
    late_start: Option<LogProblem>,
}

/// An event that changes the resource.
struct Step {
    change: Change,
    name: String,
    number: Option<u64>,
    path: PathBuf,
    line: u64,
    follows_unread_line: bool,
}

/// What is kept while one log is read.
#[derive(Default)]
struct Pass {
    chain: Chain,
    numbering: Numbering,
    steps: Vec<Step>,
}

impl Replay {
    /// Takes the resource's log of each layout, and adds the checksums that they hold.
    pub fn run(id: String, logs: &[Log], job: &Job, checksums: &mut HashSet<Checksum>) -> Result<Self> {
        let mut replay = Self { resource: Resource::new(id), ..Self::default() };
        for log in logs {
            let mut pass = Pass::default();
            log.read(job, checksums, |item| {
                match item {
                    Item::Event { event, path, line } => replay.take(&event, path, line, &mut pass),
                    Item::Problem(problem) => {
                        pass.chain.skip_unread();
                        replay.has_unread_lines = true;
                        replay.problems.push(problem);
                    }
                }
                Ok(())
            })?;
            // Any other fault explains a gap.
            if replay.problems.is_empty() {
                replay.problems.extend(pass.numbering.gaps());
            }
            pass.steps.into_iter().for_each(|step| replay.apply(step));
        }
        Ok(replay)
    }

    /// Without a hash chain, only its number shows that a log's first event is not the resource's first.
    pub fn check_start(&mut self) {
        if self.problems.is_empty() && self.resource.primary.is_none() {
            self.problems.extend(self.late_start.take());
        }
    }

    fn take(&mut self, event: &Event<'_>, path: &Path, line: u64, pass: &mut Pass) {
        let number = event.metadata().get("sequenceNumber").and_then(|it| it.parse::<u64>().ok());
        let verdict = pass.chain.follow(event, number);
        let problem = |(kind, message)| LogProblem::new(kind, path, Some(line), message);
        self.problems.extend(verdict.faults.into_iter().map(problem));
        let is_new = number.is_some_and(|it| pass.numbering.take(it, !verdict.is_as_written, path, line));

        self.events += 1;
        if let (1, Some(number @ 2..)) = (self.events, number) {
            let message =
                format!("The log starts at event {number}, and no event gives the resource content");
            self.late_start = Some(problem((Kind::InvalidEvent, message)));
        }
        let Some(change) = Change::of(event) else { return };
        self.late_start.take_if(|_| matches!(change, Change::Created { .. }));
        // An append that was overtaken counts where its number says. A repeated number says nothing.
        let overtakers = pass.steps.iter().rev().take_while(|step| is_new && step.number > number).count();
        let (name, follows_unread_line) = (event.name.clone(), self.has_unread_lines);
        let step = Step { change, name, number, path: path.to_owned(), line, follows_unread_line };
        pass.steps.insert(pass.steps.len() - overtakers, step);
    }

    fn apply(&mut self, Step { change, name, path, line, follows_unread_line, .. }: Step) {
        // If the event that created it could not be read, that is the one fault.
        let is_excused = follows_unread_line && self.resource.primary.is_none();
        if let Err(reason) = self.resource.apply(change)
            && !is_excused
        {
            let message = format!("The {name} event {reason}");
            self.problems.push(LogProblem::new(Kind::InvalidEvent, &path, Some(line), message));
        }
    }
}

//! A log's sequence numbers. Appends that overlap may share one, and may land in any order.

use std::collections::BTreeMap;
use std::path::Path;

use semiont_events::{LogProblem, LogProblemKind};

#[derive(Default)]
pub struct Numbering {
    /// Every number up to this one was seen.
    complete: u64,
    /// The numbers beyond a gap, each with the problem to report if the gap stays open.
    ahead: BTreeMap<u64, Option<LogProblem>>,
}

impl Numbering {
    /// Returns whether the number is new. A migrated event, or one without a chain, may follow a gap.
    pub fn take(&mut self, number: u64, may_follow_gap: bool, path: &Path, line: u64) -> bool {
        if number <= self.complete || self.ahead.contains_key(&number) {
            return false;
        }
        let before = number - 1;
        let follows_gap = before > self.complete && !self.ahead.contains_key(&before);
        self.ahead.insert(number, (follows_gap && !may_follow_gap).then(|| gap(before, path, line)));
        while self.ahead.remove(&(self.complete + 1)).is_some() {
            self.complete += 1;
        }
        true
    }

    /// No event links to the end of a fork's branch, so only a gap shows that it was removed.
    pub fn gaps(&self) -> impl Iterator<Item = LogProblem> {
        let is_open = |number: u64| !self.ahead.contains_key(&(number - 1));
        self.ahead.iter().filter(move |(number, _)| is_open(**number)).filter_map(|(_, gap)| gap.clone())
    }
}

fn gap(number: u64, path: &Path, line: u64) -> LogProblem {
    let message = format!("Event {number} is not in the log: its line was removed, or was never written");
    LogProblem::new(LogProblemKind::BrokenLink, path, Some(line), message)
}

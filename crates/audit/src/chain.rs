//! The hash chain that logs have up to Semiont 0.4.18. It is really a tree: appends that overlap
//! all name the same earlier event, or none.

use std::collections::HashSet;
use std::hash::{BuildHasher, RandomState};

use semiont_events::names::former_names;
use semiont_events::{Event, LogProblemKind as Kind};

#[derive(Default)]
pub struct Chain {
    /// The sets hold fingerprints, which take a tenth of the room of the texts.
    fingerprints: RandomState,
    /// The checksums that an event may link to.
    known: HashSet<u64>,
    /// Each line so far, by its checksum, link and number.
    lines: HashSet<u64>,
    /// Whether an event had a link, since the log's start or its last event without a chain.
    has_link: bool,
    highest_number: u64,
    /// The highest number among the log's first appends, which have no link.
    highest_first: u64,
    /// Lines that could not be read, and are reported already. Each excuses one unknown link.
    unread: usize,
}

pub struct Verdict {
    pub faults: Vec<(Kind, String)>,
    /// Whether it has a checksum, and no migration has rewritten it.
    pub is_as_written: bool,
}

impl Chain {
    pub fn skip_unread(&mut self) {
        self.unread += 1;
    }

    /// Takes the next event, with its sequence number.
    pub fn follow(&mut self, event: &Event<'_>, number: Option<u64>) -> Verdict {
        let metadata = event.metadata();
        let (recorded, link) = (metadata.text("checksum"), metadata.text("prevEventHash"));
        let mut verdict = Verdict { faults: Vec::new(), is_as_written: false };
        if recorded.is_none() && link.is_none() {
            self.has_link = false;
            return verdict;
        }
        let broken = if self.lines.insert(self.fingerprints.hash_one((&recorded, &link, number))) {
            self.check_link(link.as_deref(), number)
        } else {
            Some("the event is in its log twice".to_owned())
        };
        verdict.faults.extend(broken.map(|it| (Kind::BrokenLink, format!("The hash chain is broken: {it}"))));
        self.has_link |= link.is_some();
        self.highest_number = self.highest_number.max(number.unwrap_or(0));

        let mut altered = |how: &str| {
            verdict.faults.push((Kind::AlteredEvent, format!("The event was altered: it {how}")));
        };
        let Some(recorded) = recorded else {
            altered("has a link, but no checksum");
            return verdict;
        };
        let actual = event.hash().to_string();
        // Semiont's migration script renames types, and leaves the checksums as they were.
        let is_renamed = || former_names(&event.name).any(|it| event.hash_under(&it).to_string() == recorded);
        if actual != recorded && !is_renamed() {
            altered(&format!("records {recorded}, but hashes to {actual}"));
        }
        self.known.insert(self.fingerprints.hash_one(&recorded));
        verdict.is_as_written = actual == recorded;
        verdict
    }

    fn check_link(&mut self, link: Option<&str>, number: Option<u64>) -> Option<String> {
        let Some(link) = link else {
            // One of a log's first appends may land after an event that follows another of them.
            let limit = self.highest_number.max(self.highest_first.saturating_add(1));
            if self.has_link && number.is_none_or(|number| number > limit) {
                return Some("the event follows nothing, though it is not among the first".to_owned());
            }
            self.highest_first = self.highest_first.max(number.unwrap_or(0));
            return None;
        };
        // From here on it is known, so that one lost event is one fault.
        if !self.known.insert(self.fingerprints.hash_one(link)) {
            return None;
        }
        if self.unread > 0 {
            self.unread -= 1;
            return None;
        }
        Some(format!("the event follows {link}, but no event before it has that checksum"))
    }
}

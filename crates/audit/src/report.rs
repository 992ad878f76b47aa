//! What an audit found.

use serde::Serialize;

use crate::difference::Difference;
use crate::resource::{Content, Resource};
use semiont_disk::error::Problem;
use semiont_events::LogProblem;
use semiont_store::backend::Entry;
use semiont_store::checksum::Checksum;

#[derive(Debug, Default, Serialize)]
#[serde(rename_all = "camelCase")]
pub struct AuditReport {
    /// Unreferenced content does not count against it: nothing is lost there.
    pub sound: bool,
    pub resources: u64,
    pub events: u64,
    /// Content files that were read to their end.
    pub checked: u64,
    pub bytes: u64,
    pub missing: Vec<Finding>,
    pub damaged: Vec<Finding>,
    pub changed: Vec<Finding>,
    pub unreadable: Vec<Unreadable>,
    pub unreferenced: Vec<Located>,
    pub log_problems: Vec<LogProblem>,
}

/// Content that is not as one resource's events left it.
#[derive(Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "camelCase")]
pub struct Finding {
    pub resource_id: String,
    pub name: String,
    pub checksum: Checksum,
    pub media_type: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub storage_uri: Option<String>,
    pub path: String,
    /// The checksum of the bytes that are there.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub actual: Option<Checksum>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub difference: Option<Difference>,
    /// Where a damaged copy of missing content was moved.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub quarantined: Option<String>,
}

impl Finding {
    pub fn new(resource: &Resource, content: &Content, path: &str) -> Self {
        Self {
            resource_id: resource.id.clone(),
            name: resource.name.clone(),
            checksum: content.checksum,
            media_type: content.media_type.clone(),
            storage_uri: content.storage_uri.clone(),
            path: path.to_owned(),
            actual: None,
            difference: None,
            quarantined: None,
        }
    }
}

/// A resource's file, or else a folder of a store.
#[derive(Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "camelCase")]
pub struct Unreadable {
    #[serde(skip_serializing_if = "Option::is_none")]
    pub resource_id: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub name: Option<String>,
    #[serde(flatten)]
    pub problem: Problem,
}

#[derive(Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
pub struct Located {
    #[serde(flatten)]
    pub entry: Entry,
    pub path: String,
}

impl AuditReport {
    pub fn problem_count(&self) -> usize {
        let in_content = self.missing.len() + self.damaged.len() + self.changed.len() + self.unreadable.len();
        in_content + self.log_problems.len()
    }

    /// Adds one worker's checks of content.
    pub(crate) fn absorb(&mut self, part: Self) {
        self.checked += part.checked;
        self.bytes += part.bytes;
        self.missing.extend(part.missing);
        self.damaged.extend(part.damaged);
        self.changed.extend(part.changed);
        self.unreadable.extend(part.unreadable);
    }

    pub(crate) fn conclude(mut self) -> Self {
        self.missing.sort();
        self.damaged.sort();
        self.changed.sort();
        self.unreadable.sort();
        self.unreferenced.sort();
        self.sound = self.problem_count() == 0;
        self
    }
}

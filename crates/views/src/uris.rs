//! The storage URIs that a resource's events take and leave.

use std::collections::BTreeMap;

use semiont_events::names::current_name;
use semiont_events::{Event, json};

use crate::change::Change;
use crate::release::Release;

/// For each URI, as a string literal: the timestamp of its claim, or nothing if it was left.
#[derive(Default)]
pub struct Uris(pub BTreeMap<String, Option<String>>);

impl Uris {
    pub fn of<'a, 'b: 'a>(events: impl IntoIterator<Item = &'a Event<'b>>, release: Release) -> Self {
        let mut uris = BTreeMap::new();
        // The names spare all other events a second parsing.
        let is_relevant =
            |event: &&Event<'_>| matches!(&*current_name(&event.name), "yield:created" | "yield:moved");
        for event in events.into_iter().filter(is_relevant) {
            let (left, taken) = match Change::of(event, release) {
                Ok(Change::Create { uri, .. }) => (None, uri),
                Ok(Change::Move { from, to }) => (from, Some(to)),
                _ => continue,
            };
            let spelled = |literal| json::quote(json::decode(literal));
            let time = event.field("timestamp").unwrap_or_default().trim_matches('"');
            uris.extend(left.map(|uri| (spelled(uri), None)));
            uris.extend(taken.map(|uri| (spelled(uri), Some(time.to_owned()))));
        }
        Self(uris)
    }

    /// Counts the URI of an outdated view as left, unless the events know of it. Git may have taken
    /// away the event that claimed it.
    pub fn leave_unless_known(&mut self, uri: Option<String>) {
        if let Some(uri) = uri {
            self.0.entry(uri).or_default();
        }
    }
}

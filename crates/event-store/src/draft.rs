//! An event on its way into a log: its limits, and the line that it becomes.

use semiont_disk::error::{Error, Result};
use semiont_events::{Event, json};
use semiont_store::checksum::Checksum;
use semiont_views::{Release, check_applicable, indented_length};

const INVALID_EVENT: &str = "ERR_INVALID_EVENT";
const EVENT_TOO_LARGE: &str = "ERR_EVENT_TOO_LARGE";
/// Half of what the reader takes, which leaves room for metadata.
const MAX_MIB: usize = semiont_events::lines::MAX_LINE_MIB / 2;
const MAX_DEPTH: usize = semiont_events::MAX_NESTING / 2;
const MAX_INDENTED_MIB: usize = 128;

/// Its fields are JSON, as `JSON.stringify` writes it.
pub struct Draft {
    /// It has passed `check_event`.
    pub event: String,
    pub timestamp: String,
    pub correlation_id: Option<String>,
}

/// Refuses what the log could not give back. With a release, also what its views cannot apply.
pub fn check_event(json: &str, views_of: Option<Release>) -> Result<()> {
    let too_large = |how: String| Err(Error::new(EVENT_TOO_LARGE, format!("The event {how}")));
    if json.len() > MAX_MIB << 20 {
        return too_large(format!("has {} bytes of JSON, and the limit is {MAX_MIB} MiB", json.len()));
    }
    if json::nests_deeper_than(json, MAX_DEPTH) {
        return too_large(format!("nests deeper than the limit of {MAX_DEPTH} levels"));
    }
    // No byte brings more than a line's indentation with it.
    if json.len() * 2 * (MAX_DEPTH + 1) > MAX_INDENTED_MIB << 20
        && indented_length(json) > MAX_INDENTED_MIB << 20
    {
        return too_large(format!("would take more than the limit of {MAX_INDENTED_MIB} MiB in a view"));
    }
    let Some(release) = views_of else { return Ok(()) };
    check_applicable(&parse_event(json)?, release).map_err(|lack| Error::new(INVALID_EVENT, lack))
}

/// An event that a caller has handed over, bare or stored in either shape.
pub fn parse_event(json: &str) -> Result<Event<'_>> {
    Event::parse_any(json.as_bytes())
        .map_err(|(_, reason)| Error::new(INVALID_EVENT, format!("An event cannot be read. {reason}")))
}

impl Draft {
    /// `previous` is the checksum of the event before it, as JSON.
    pub(crate) fn metadata(&self, number: u64, previous: Option<&str>, release: Release) -> String {
        let mut members = vec![format!(r#""sequenceNumber":{number}"#)];
        if release.has_stream_position() {
            members.push(r#""streamPosition":0"#.to_owned());
        }
        if !release.has_flat_lines() {
            members.push(format!(r#""timestamp":{}"#, self.timestamp));
        }
        if release.has_hash_chain() {
            members.extend(previous.map(|checksum| format!(r#""prevEventHash":{checksum}"#)));
            members.push(format!(r#""checksum":"{}""#, Checksum::of(self.event.as_bytes())));
        }
        if release.has_flat_lines() {
            members.extend(self.correlation_id.as_ref().map(|id| format!(r#""correlationId":{id}"#)));
        }
        format!("{{{}}}", members.join(","))
    }

    pub(crate) fn line(&self, metadata: &str, release: Release) -> String {
        match self.event.strip_suffix('}') {
            Some(fields) if release.has_flat_lines() => format!(r#"{fields},"metadata":{metadata}}}"#),
            _ => format!(r#"{{"event":{},"metadata":{metadata}}}"#, self.event),
        }
    }
}

//! One line of a log, in either shape.

use std::collections::HashSet;

use crate::json::{self, Object};
use crate::lines::excerpt;
use crate::problem::LogProblemKind as Kind;
use semiont_store::checksum::Checksum;

pub const MAX_NESTING: usize = 512;
const CONFLICT_MARKERS: [&[u8]; 4] = [b"<<<<<<<", b"|||||||", b"=======", b">>>>>>>"];
const DIGITS: usize = 64;

pub struct Event<'a> {
    /// Its `type`.
    pub name: String,
    /// The part that the hash chain covers.
    body: Object<'a>,
    metadata: Option<&'a str>,
}

/// Why a line is no event.
pub type Refusal = (Kind, String);

impl<'a> Event<'a> {
    pub fn parse(line: &'a [u8]) -> Result<Self, Refusal> {
        let event = Self::parse_any(line)?;
        if event.name.is_empty() && event.body.text("type").is_none() {
            return Err(invalid("is not an event, as it has no type", line));
        }
        Ok(event)
    }

    /// Takes any object for an event, as Semiont does. Without a type, its name is empty.
    pub fn parse_any(line: &'a [u8]) -> Result<Self, Refusal> {
        let mut members = parse_object(line)?;
        let metadata = members.get("metadata");
        let body = match members.object("event") {
            Some(wrapped) if members.get("type").is_none() => wrapped,
            _ => {
                members.remove("metadata");
                members.remove("signature");
                members
            }
        };
        Ok(Self { name: body.text("type").unwrap_or_default(), body, metadata })
    }

    /// One of its own fields, as JSON.
    pub fn field(&self, name: &str) -> Option<&'a str> {
        self.body.raw(name)
    }

    /// A tool that has rewritten the log may have put it in quotes.
    pub fn sequence_number(&self) -> Option<f64> {
        self.metadata()
            .get("sequenceNumber")?
            .trim_matches('"')
            .parse()
            .ok()
            .filter(|number: &f64| number.is_finite())
    }

    pub fn payload(&self) -> Object<'a> {
        self.body.object("payload").unwrap_or_default()
    }

    pub fn metadata(&self) -> Object<'a> {
        self.metadata.and_then(|json| Object::parse(json).ok()).unwrap_or_default()
    }

    /// What `metadata.checksum` should be.
    pub fn hash(&self) -> Checksum {
        Checksum::of(&self.body.stringify())
    }

    /// What it was before a migration renamed its type.
    pub fn hash_under(&self, name: &str) -> Checksum {
        let literal = serde_json::value::to_raw_value(name).expect("any text is JSON");
        Checksum::of(&self.body.with("type", &literal).stringify())
    }

    /// Adds whatever could be a checksum: alone or inside a text, as a value or as a key.
    pub fn add_checksums_to(&self, checksums: &mut HashSet<Checksum>) {
        for text in self.body.strings().filter(|text| text.len() >= DIGITS) {
            checksums.extend(checksums_in(&text));
        }
    }
}

/// Takes both ends of a longer run, since a neighbour may be a hex digit, as in `sha256%3A…`.
pub fn checksums_in(text: &[u8]) -> impl Iterator<Item = Checksum> {
    let runs = hex_runs(text).filter(|run| run.len() >= DIGITS);
    runs.flat_map(|run| [&run[..DIGITS], &run[run.len() - DIGITS..]]).filter_map(Checksum::parse)
}

/// Each longest stretch of hex digits.
pub fn hex_runs(text: &[u8]) -> impl Iterator<Item = &str> {
    let runs = text.split(|byte| !byte.is_ascii_hexdigit()).filter(|run| !run.is_empty());
    runs.filter_map(|run| str::from_utf8(run).ok())
}

fn parse_object(line: &[u8]) -> Result<Object<'_>, Refusal> {
    if CONFLICT_MARKERS.iter().any(|marker| line.starts_with(marker)) {
        return Err((Kind::MergeConflict, format!("The line is a merge conflict marker: {}", excerpt(line))));
    }
    let half_written = |how: &str| (Kind::HalfWrittenLine, format!("The line is half-written: it {how}"));
    if line.ends_with(b"\0") {
        return Err(half_written("ends in zero bytes, as after a power cut"));
    }
    let text = match str::from_utf8(line) {
        Ok(text) => text,
        Err(error) if error.error_len().is_none() => return Err(half_written("ends inside a character")),
        Err(error) => {
            return Err(invalid(
                &format!(
                    "is not UTF-8 at byte {}, so it is damaged or was saved in a code page",
                    error.valid_up_to() + 1
                ),
                line,
            ));
        }
    };
    if json::nests_deeper_than(text, MAX_NESTING) {
        return Err((
            Kind::OverLimit,
            format!("The line nests deeper than the limit of {MAX_NESTING} levels"),
        ));
    }
    if !text.starts_with('{') {
        return Err(invalid("is not a JSON object", line));
    }
    Object::parse(text).map_err(|error| {
        // serde_json calls a number that is cut short invalid, not unfinished.
        let is_cut = error.is_eof() || (error.column() >= text.len() && text.ends_with(['-', '+', '.', 'e']));
        if is_cut {
            half_written("ends before its event does")
        } else {
            invalid(&format!("is not valid JSON at byte {}", error.column()), line)
        }
    })
}

fn invalid(reason: &str, line: &[u8]) -> Refusal {
    (Kind::InvalidLine, format!("The line {reason}: {}", excerpt(line)))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_line_cut_at_any_byte_is_half_written() {
        let line = r#"{"type":"a","payload":{"n":[-1.5e+21,true,null],"s":"é😀\n\ud83d"},"v":-2.5e-7}"#;
        assert!(Event::parse(line.as_bytes()).is_ok());
        for length in 1..line.len() {
            let refusal = Event::parse(&line.as_bytes()[..length]).err();
            assert_eq!(refusal.map(|(kind, _)| kind), Some(Kind::HalfWrittenLine), "cut at {length}");
        }
    }

    #[test]
    fn both_shapes_of_an_event_have_one_hash() {
        for line in [
            r#"{"event":{"type":"a","payload":{"metadata":1}},"metadata":{}}"#,
            r#"{"type":"a","signature":{},"payload":{"metadata":1},"metadata":{}}"#,
        ] {
            let hash = Event::parse(line.as_bytes()).ok().map(|event| event.hash());
            assert_eq!(hash, Some(Checksum::of(br#"{"type":"a","payload":{"metadata":1}}"#)));
        }
    }
}

//! IPTC records, in which news agencies and older programs keep captions and keywords.

use crate::media::bytes::Bytes;
use crate::media::description::Description;
use crate::media::labels::{Label, Rank};
use crate::warning::Outcome;

pub const NAME: &str = "IPTC data";

/// Finds the records among Photoshop's resources.
pub fn read_resources(resources: &[u8], description: &mut Description) -> Outcome {
    let Some(resource) = resources.after_mark(b"8BIM\x04\x04") else { return Ok(()) };
    let name_bytes = (resource.big(0, 1)? as usize + 1).next_multiple_of(2);
    read(resource.part(name_bytes + 4, resource.big(name_bytes, 4)? as usize)?, description)
}

pub fn read(mut records: &[u8], description: &mut Description) -> Outcome {
    // A longer length marks binary data, which comes last.
    while let [0x1c, record, field, 0..0x80, ..] = *records {
        let value = records.part(5, records.big(3, 2)? as usize)?;
        records = records.after(5 + value.len());
        let (rank, label) = match (record, field) {
            (2, 5 | 105) => (Rank::Usual, Label::Title),
            (2, 25) => (Rank::Usual, Label::Keywords),
            (2, 55) => (Rank::Fallback, Label::Date),
            (2, 80) => (Rank::Usual, Label::Author),
            (2, 90 | 92 | 95 | 101) => (Rank::Usual, Label::Place),
            (2, 116) => (Rank::Usual, Label::Copyright),
            (2, 120) => (Rank::Usual, Label::Description),
            _ => continue,
        };
        description.labels.add_as(rank, label, value);
    }
    Ok(())
}

//! The chunks of a RIFF file, such as a WAV or a WebP.

use super::bytes::Bytes;
use super::window::{Span, Window};
use crate::warning::Outcome;

/// Takes the next chunk off `rest`, and gives its name and body. The body may claim more than there is.
pub fn next_chunk(file: &mut Window, rest: &mut Span) -> Outcome<Option<([u8; 4], Span)>> {
    // A chunk of odd length is followed by a zero, which some programs leave out.
    if file.has_at(rest.start, &[0]) {
        rest.start += 1;
    }
    if rest.start.saturating_add(8) > rest.end.min(file.size) {
        return Ok(None);
    }
    let head = file.read(rest.start, 8)?;
    let (name, start) = (head.code(0)?, rest.start + 8);
    rest.start = start + head.little(4, 4)?;
    // What follows the last chunk may be anything.
    Ok(name.iter().all(|it| (b' '..=b'~').contains(it)).then_some((name, start..rest.start)))
}

//! The name of an ICC colour profile.

use encoding_rs::UTF_16BE;

use crate::media::bytes::{Bytes, decode};
use crate::media::description::Description;
use crate::media::labels::Label;
use crate::warning::Outcome;

pub const NAME: &str = "colour profile";
const HEADER_BYTES: usize = 128;

pub fn read(profile: &[u8], description: &mut Description) -> Outcome {
    let count = profile.big(HEADER_BYTES, 4)? as usize;
    let mut tags = profile.after(HEADER_BYTES + 4).chunks_exact(12).take(count);
    let Some(tag) = tags.find(|tag| tag.starts_with(b"desc")) else { return Ok(()) };
    let name = profile.after(tag.big(4, 4)? as usize);
    if name.starts_with(b"mluc") {
        let in_first_language = name.part(name.big(24, 4)? as usize, name.big(20, 4)? as usize)?;
        description.labels.add(Label::ColorProfile, decode(in_first_language, UTF_16BE));
    } else {
        description.labels.add(Label::ColorProfile, name.part(12, name.big(8, 4)? as usize)?);
    }
    Ok(())
}

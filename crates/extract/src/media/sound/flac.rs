//! The blocks at the start of a FLAC stream.

use super::comments::{self, Packet};
use crate::media::bytes::Bytes;
use crate::media::description::{Description, lacks};
use crate::media::labels::Label;
use crate::media::window::Window;
use crate::warning::Outcome;

pub const MARK: &[u8] = b"fLaC";
const STREAM_INFO: u64 = 0;
const COMMENTS: u64 = 4;
const IS_LAST: u64 = 0x80;

pub fn read(file: &mut Window, start: u64, description: &mut Description) -> Outcome {
    if !file.has_at(start, MARK) {
        return Err(lacks("FLAC header"));
    }
    description.kind = "FLAC audio";
    let mut at = start + 4;
    loop {
        let head = file.read(at, 4)?;
        let (kind, body) = (head.big(0, 1)?, at + 4..at + 4 + head.big(1, 3)?);
        at = body.end;
        match kind & !IS_LAST {
            STREAM_INFO => read_stream_info(file.span(&body)?, description)?,
            COMMENTS => comments::read(Packet([body].into()), 0, file, description),
            _ => {}
        }
        file.reach(at)?;
        if kind & IS_LAST != 0 {
            description.stream_bytes = file.size - at;
            return file.reach(at + 1);
        }
    }
}

pub fn read_stream_info(block: &[u8], description: &mut Description) -> Outcome {
    let bits = block.big(10, 8)?;
    (description.sample_rate, description.channels) = (bits >> 44, (bits >> 41 & 7) + 1);
    description.seconds = Some((bits & 0xf_ffff_ffff) as f64 / description.sample_rate as f64);
    description.labels.add(Label::Codec, "flac");
    Ok(())
}

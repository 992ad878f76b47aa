//! JPEG pictures: the segments before the pixels, and the mark after them.

use super::Format;
use crate::category::Category;
use crate::media::description::{Description, describe, lacks};
use crate::warning::Outcome;
use crate::media::bytes::{Bytes, cut_short};
use crate::media::image::{exif, icc, iptc, xmp};
use crate::media::labels::{Label, Rank};
use crate::media::window::{MAX_PIECE_BYTES, Window};

pub const FORMAT: Format = Format {
    category: Category::Image,
    media_types: &["image/jpeg", "image/jpg", "image/pjpeg"],
    read: |source, output| describe("JPEG image", source, output, read),
};

const START_OF_SCAN: u8 = 0xda;
const END_OF_IMAGE: u8 = 0xd9;

/// The blocks that may be too long for one segment.
#[derive(Default)]
struct Joined {
    profile: Vec<u8>,
    resources: Vec<u8>,
    more_xmp: Vec<u8>,
}

fn read(file: &mut Window, description: &mut Description) -> Outcome {
    if !file.has_at(0, b"\xff\xd8") {
        return Err(lacks("JPEG header"));
    }
    let mut joined = Joined::default();
    let outcome = read_segments(file, &mut joined, description);
    if !joined.profile.is_empty() {
        description.attempt(icc::NAME, |it| icc::read(&joined.profile, it));
    }
    // Phones keep whole pictures there, which are not worth loading.
    if joined.more_xmp.len() < MAX_PIECE_BYTES as usize {
        xmp::read(&joined.more_xmp, description);
    }
    description.attempt(iptc::NAME, |it| iptc::read_resources(&joined.resources, it));
    outcome.and(description.size.map(drop).ok_or_else(|| lacks("picture")))
}

fn read_segments(file: &mut Window, joined: &mut Joined, description: &mut Description) -> Outcome {
    let mut at = 2;
    loop {
        let head = file.read(at, 4)?;
        let (marker, length) = match head.code(0)? {
            [0xff, START_OF_SCAN | END_OF_IMAGE, ..] => return find_end(file, at),
            [0xff, marker @ (0xc0..=0xcf | 0xdb..=0xfe), ..] => (marker, head.big(2, 2)?),
            // Decoders pass over stray bytes between segments.
            _ => {
                at += 1;
                continue;
            }
        };
        let body = file.read(at + 4, length.saturating_sub(2))?;
        at += 2 + length;
        let append = |block: &mut Vec<u8>, piece: &[u8]| {
            if block.len() < MAX_PIECE_BYTES as usize {
                block.extend(piece);
            }
        };
        match (marker, body.split_at_nul()) {
            // These three are tables among the headers of frames.
            (0xc4 | 0xc8 | 0xcc, _) => {}
            (0xc0..=0xcf, _) => _ = description.size.get_or_insert([body.big(3, 2)?, body.big(1, 2)?]),
            (0xe1, (b"Exif", rest)) => exif::read(rest.after(1), description),
            (0xe1, (b"http://ns.adobe.com/xap/1.0/", packet)) => xmp::read(packet, description),
            // Each piece starts with a checksum, the whole length and its offset.
            (0xe1, (b"http://ns.adobe.com/xmp/extension/", rest)) => append(&mut joined.more_xmp, rest.after(40)),
            (0xe2, (b"ICC_PROFILE", rest)) => append(&mut joined.profile, rest.after(2)),
            (0xed, (b"Photoshop 3.0", rest)) => append(&mut joined.resources, rest),
            (0xfe, (text, _)) if !text.iter().any(|byte| byte.is_ascii_control() && !byte.is_ascii_whitespace()) => {
                description.labels.add_as(Rank::Fallback, Label::Comment, text);
            }
            _ => {}
        }
    }
}

/// The mark is mostly at the very end, but phones append clips and data of their own.
fn find_end(file: &mut Window, scan: u64) -> Outcome {
    const STEP: u64 = 64 << 10;
    let last = file.size.saturating_sub(2);
    for at in [last].into_iter().chain((scan..last).step_by(STEP as usize)) {
        if file.read(at, STEP + 1)?.after_mark(&[0xff, END_OF_IMAGE]).is_some() {
            return Ok(());
        }
    }
    Err(cut_short())
}

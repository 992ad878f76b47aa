//! GIF pictures, whose frames are counted and not decoded.

use super::Format;
use crate::category::Category;
use crate::media::description::{Description, describe, lacks};
use crate::warning::Outcome;
use crate::media::bytes::Bytes;
use crate::media::image::xmp;
use crate::media::labels::Label;
use crate::media::window::Window;
use crate::warning::Warning;

pub const FORMAT: Format = Format {
    category: Category::Image,
    media_types: &["image/gif"],
    read: |source, output| describe("GIF image", source, output, read),
};

const MAX_COMMENT_BYTES: usize = 16 << 10;
const XMP: &[u8] = b"\x21\xff\x0bXMP DataXMP";
/// XMP is not cut into blocks. These bytes follow it, and lead a reader of blocks to its end.
const XMP_TRAILER_BYTES: u64 = 258;

fn read(file: &mut Window, description: &mut Description) -> Outcome {
    if !file.has_at(0, b"GIF8") {
        return Err(lacks("GIF header"));
    }
    let head = file.read(0, 13)?;
    description.size = Some([head.little(6, 2)?, head.little(8, 2)?]);
    let mut at = 13 + palette_bytes(head.big(10, 1)?);
    loop {
        let head = file.read(at, XMP.len() as u64)?;
        at = match head {
            // Many files lack their last byte, and show well without it.
            [b';', ..] | [] if description.frames > 0 => return Ok(()),
            [b',', ..] => {
                description.frames += 1;
                let pixels = at + 11 + palette_bytes(head.big(9, 1)?);
                pass_blocks(file, pixels, &mut |_| {})?
            }
            [b'!', 0xfe, ..] => {
                let mut comment = Vec::new();
                let end = pass_blocks(file, at + 2, &mut |block| {
                    comment.extend(block.iter().take(MAX_COMMENT_BYTES - comment.len()));
                })?;
                description.labels.add(Label::Comment, comment);
                end
            }
            XMP => {
                let end = pass_blocks(file, at + 2, &mut |_| {})?;
                xmp::read(file.span(&(at + XMP.len() as u64..end.saturating_sub(XMP_TRAILER_BYTES)))?, description);
                end
            }
            [b'!', ..] => pass_blocks(file, at + 2, &mut |_| {})?,
            [0, ..] => at + 1,
            _ => return Err(Warning::damaged("a frame is missing")),
        };
    }
}

fn palette_bytes(flags: u64) -> u64 {
    if flags & 0x80 == 0 { 0 } else { 6 << (flags & 7) }
}

/// Each block starts with its length, and an empty one is the last. Gives their end.
fn pass_blocks(file: &mut Window, mut at: u64, visit: &mut dyn FnMut(&[u8])) -> Outcome<u64> {
    loop {
        let length = file.read(at, 1)?.big(0, 1)?;
        visit(file.read(at + 1, length)?);
        at += 1 + length;
        if length == 0 {
            return Ok(at);
        }
    }
}

//! WebP pictures.

use super::Format;
use crate::category::Category;
use crate::media::description::{Description, describe, lacks};
use crate::warning::Outcome;
use crate::media::bytes::Bytes;
use crate::media::image::{exif, icc, xmp};
use crate::media::riff::next_chunk;
use crate::media::window::Window;

pub const FORMAT: Format = Format {
    category: Category::Image,
    media_types: &["image/webp"],
    read: |source, output| describe("WebP image", source, output, read),
};

fn read(file: &mut Window, description: &mut Description) -> Outcome {
    if !file.has_at(8, b"WEBP") {
        return Err(lacks("WebP header"));
    }
    let mut rest = 12..8 + file.read(4, 4)?.little(0, 4)?;
    while let Some((name, body)) = next_chunk(file, &mut rest)? {
        let head = file.read(body.start, 10)?;
        let size = &mut description.size;
        match &name {
            b"VP8X" => *size = Some([head.little(4, 3)? + 1, head.little(7, 3)? + 1]),
            b"VP8 " => _ = size.get_or_insert([head.little(6, 2)? & 0x3fff, head.little(8, 2)? & 0x3fff]),
            b"VP8L" => _ = size.get_or_insert([head.little(1, 4)?, head.little(1, 4)? >> 14].map(|bits| (bits & 0x3fff) + 1)),
            b"ANMF" => description.frames += 1,
            b"ICCP" => description.attempt(icc::NAME, |it| icc::read(file.span(&body)?, it)),
            b"EXIF" => exif::read(file.span(&body)?, description),
            b"XMP " => xmp::read(file.span(&body)?, description),
            _ => {}
        }
    }
    file.reach(rest.end.saturating_sub(1))?;
    description.size.map(drop).ok_or_else(|| lacks("picture"))
}

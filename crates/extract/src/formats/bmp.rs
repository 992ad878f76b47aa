//! BMP pictures.

use super::Format;
use crate::category::Category;
use crate::media::bytes::Bytes;
use crate::media::description::{Description, describe, lacks};
use crate::media::window::Window;
use crate::warning::Outcome;

pub const FORMAT: Format = Format {
    category: Category::Image,
    media_types: &["image/bmp", "image/x-bmp", "image/x-ms-bmp"],
    read: |source, output| describe("BMP image", source, output, read),
};

const OLDEST_HEADER_BYTES: u64 = 12;

fn read(file: &mut Window, description: &mut Description) -> Outcome {
    if !file.has_at(0, b"BM") {
        return Err(lacks("BMP header"));
    }
    let head = file.read(0, 26)?;
    description.size = Some(if head.little(14, 4)? == OLDEST_HEADER_BYTES {
        [head.little(18, 2)?, head.little(20, 2)?]
    } else {
        // The height is negative if the top row comes first.
        [head.little(18, 4)?, head.little(22, 4)?].map(|pixels| (pixels as i32).unsigned_abs().into())
    });
    let length = head.little(2, 4)?;
    file.reach(length)
}

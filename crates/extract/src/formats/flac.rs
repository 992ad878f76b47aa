//! FLAC sound.

use super::Format;
use crate::category::Category;
use crate::media::description::{Description, describe};
use crate::warning::Outcome;
use crate::media::sound::{flac, id3};
use crate::media::window::Window;

pub const FORMAT: Format = Format {
    category: Category::Audio,
    media_types: &["audio/flac", "audio/x-flac"],
    read: |source, output| describe("FLAC audio", source, output, read),
};

fn read(file: &mut Window, description: &mut Description) -> Outcome {
    // Some programs put ID3 tags before any sound.
    let start = id3::read(file, 0, description)?;
    flac::read(file, start, description)
}

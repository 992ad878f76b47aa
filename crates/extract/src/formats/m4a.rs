//! Sound in an MP4 file.

use super::{Format, mp4};
use crate::category::Category;
use crate::media::description::describe;

pub const FORMAT: Format = Format {
    category: Category::Audio,
    media_types: &["audio/mp4", "audio/m4a", "audio/x-m4a", "audio/x-m4b", "audio/3gpp"],
    read: |source, output| describe(mp4::SOUND, source, output, mp4::read),
};

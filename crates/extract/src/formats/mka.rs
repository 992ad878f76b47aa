//! Sound in a WebM or Matroska file, as browsers record it.

use super::{Format, matroska};
use crate::category::Category;

pub const FORMAT: Format = Format {
    category: Category::Audio,
    media_types: &["audio/webm", "audio/matroska", "audio/x-matroska"],
    ..matroska::FORMAT
};

//! The settings that a library keeps for all who open it.

use serde::{Deserialize, Serialize};

use semiont_catalog::Catalog;
use semiont_disk::error::{Error, INVALID_VALUE, Result};

/// A file takes a whole block of the disk, so a smaller one cannot shrink.
const COMPRESS_ABOVE: u64 = 4096;

#[derive(Debug, Serialize, Deserialize)]
#[serde(default, rename_all = "camelCase")]
pub struct Config {
    pub compress_blobs: bool,
    pub compression_level: i32,
    pub skip_compressed_mimes: Vec<String>,
}

impl Default for Config {
    fn default() -> Self {
        let skipped = ["image/", "video/", "application/zip", "application/gzip"];
        Self {
            compress_blobs: false,
            compression_level: 19,
            skip_compressed_mimes: skipped.map(String::from).into(),
        }
    }
}

impl Config {
    pub fn of(catalog: &dyn Catalog) -> Result<Self> {
        serde_json::from_value(catalog.settings()?.into()).map_err(|cause| {
            Error::new(INVALID_VALUE, format!("The library's settings are invalid: {cause}"))
        })
    }

    /// The level at which such content is compressed, if it is.
    pub(crate) fn level_for(&self, media_type: &str, size: u64) -> Option<i32> {
        let is_skipped =
            self.skip_compressed_mimes.iter().any(|start| media_type.starts_with(&start.to_lowercase()));
        (self.compress_blobs && size > COMPRESS_ABOVE && !is_skipped).then_some(self.compression_level)
    }
}

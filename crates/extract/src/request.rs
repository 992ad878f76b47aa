//! What a caller asks to have read.

use std::path::Path;

use crate::archive::unpacked::Target;
use crate::category::Category;

#[derive(Debug, Clone, Copy)]
pub enum Input<'a> {
    Bytes(&'a [u8]),
    /// The child opens the file itself, and reads only the parts that its format needs.
    File(&'a Path),
    /// The same by an absolute path, and its members are written to files.
    Archive(&'a Path, &'a Target),
}

#[derive(Debug, Clone, Copy)]
pub struct Request<'a> {
    pub input: Input<'a>,
    /// It chooses the format. A `charset` parameter counts as the declared encoding.
    pub media_type: &'a str,
    /// That of `content_type`, or the one that the user registered. A `TEXT` type that no format
    /// claims is read as plain text.
    pub category: Category,
}

/// The media type in lower case, without parameters.
pub fn essence(media_type: &str) -> String {
    media_type.split(';').next().unwrap_or_default().trim().to_ascii_lowercase()
}

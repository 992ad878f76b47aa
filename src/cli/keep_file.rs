//! A list of checksums to keep, from whatever tool or editor wrote it.

use std::collections::HashSet;
use std::io::Read;
use std::path::Path;

use semiont_disk::error::{Error, IoContext, Result};
use semiont_events::lines::{Line, Lines, MAX_LINE_MIB, excerpt};
use semiont_events::{checksums_in, hex_runs};
use semiont_store::checksum::Checksum;

const INVALID_KEEP_FILE: &str = "ERR_INVALID_KEEP_FILE";
/// Far longer than a word or a number, so it was meant to be a checksum.
const DIGITS_OF_A_NEAR_MISS: usize = 48;

/// Every checksum on a line counts. A line without one is an error, unless it is blank or a
/// comment, because passing over it would delete what it was meant to keep.
pub fn read(source: impl Read, path: &Path) -> Result<HashSet<Checksum>> {
    let invalid = |line: u64, reason: String| {
        let path = path.to_string_lossy();
        let message = format!("Cannot read the keep file '{path}', line {line}. The line {reason}");
        Error::new(INVALID_KEEP_FILE, message).with("path", path).with("line", line)
    };
    let mut checksums = HashSet::new();
    let mut lines = Lines::new(source).during("read", path)?;
    while let Some((number, line)) = lines.next_line().during("read", path)? {
        let Line::Text(text) = line else {
            return Err(invalid(number, format!("is longer than the limit of {MAX_LINE_MIB} MiB")));
        };
        if text.is_empty() || text.starts_with(b"#") {
            continue;
        }
        // The first is the line's own. A file's name after it may hold digits of any length.
        if hex_runs(text).find(|run| run.len() >= DIGITS_OF_A_NEAR_MISS).and_then(Checksum::parse).is_none() {
            let reason = format!("has no checksum of 64 hex digits, and is no # comment: {}", excerpt(text));
            return Err(invalid(number, reason));
        }
        checksums.extend(checksums_in(text));
    }
    Ok(checksums)
}

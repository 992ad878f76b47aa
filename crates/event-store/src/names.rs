//! Ids and file names that are safe in a path, and the shard that a key falls in.

use std::path::{MAIN_SEPARATOR, Path, PathBuf};

use semiont_disk::error::{Error, INVALID_VALUE, OUT_OF_RANGE, Result};
use semiont_disk::os;

pub const SHARDS: u32 = 1 << 16;
/// A view's name adds `.json`, and file systems allow 255 bytes.
const MAX_ID_BYTES: usize = 250;

/// It names one entry of a folder and nothing else.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Name(String);

impl Name {
    pub fn of_resource(id: String) -> Result<Self> {
        if id.contains('/') {
            return Err(Error::new(INVALID_VALUE, format!("Expected ResourceId, got URI: {id}")));
        }
        Self::parse("resource id", id)
    }

    pub fn of_file(name: String) -> Result<Self> {
        Self::parse("file name", name)
    }

    fn parse(kind: &str, text: String) -> Result<Self> {
        let flaw = if text.is_empty() {
            "is empty".to_owned()
        } else if text.len() > MAX_ID_BYTES {
            format!("is longer than {MAX_ID_BYTES} bytes")
        } else if text.contains(['/', '\\']) || text == "." || text == ".." {
            "would name another folder".to_owned()
        } else if text.contains(char::is_control) {
            "holds a control character".to_owned()
        } else if !os::allows_name(&text) {
            "is not a name that this system allows".to_owned()
        } else {
            return Ok(Self(text));
        };
        let shown: String = text.chars().take(100).collect();
        Err(Error::new(INVALID_VALUE, format!("The {kind} {shown:?} {flaw}")))
    }

    pub fn as_str(&self) -> &str {
        &self.0
    }

    pub fn shard(&self, shards: u32) -> Result<Shard> {
        Shard::new(hash(self.0.encode_utf16()) % shards.max(1))
    }
}

/// Java's hash of a string, without its sign.
pub fn hash(units: impl Iterator<Item = u16>) -> u32 {
    units.fold(0_i32, |hash, unit| hash.wrapping_mul(31).wrapping_add(unit.into())).unsigned_abs()
}

#[derive(Clone, Copy)]
pub struct Shard(u16);

impl Shard {
    pub fn new(number: u32) -> Result<Self> {
        u16::try_from(number).map(Self).map_err(|_| {
            let message = format!("Invalid shard ID: {number}. Must be 0-65535 for 4-hex sharding.");
            Error::new(OUT_OF_RANGE, message)
        })
    }

    /// Among all `SHARDS`.
    pub fn of(units: impl Iterator<Item = u16>) -> Self {
        Self(hash(units) as u16)
    }

    /// `ab/cd`.
    pub fn spelled(self, separator: char) -> String {
        let [upper, lower] = self.0.to_be_bytes();
        format!("{upper:02x}{separator}{lower:02x}")
    }

    pub fn below(self, folder: &Path) -> PathBuf {
        folder.join(self.spelled(MAIN_SEPARATOR))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_lowest_hash_loses_its_sign() {
        assert_eq!(hash("polygenelubricants".encode_utf16()), 1 << 31);
    }
}

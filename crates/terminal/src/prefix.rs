//! A checksum as people type it.

use std::collections::BTreeSet;
use std::str::FromStr;

use semiont_disk::error::{Error, Result};
use semiont_store::checksum::Checksum;

const AMBIGUOUS: &str = "ERR_AMBIGUOUS_CHECKSUM";
const CANDIDATES_SHOWN: usize = 5;

/// From 4 to 64 lower-case hex digits.
#[derive(Clone)]
pub struct Prefix(String);

impl FromStr for Prefix {
    type Err = &'static str;

    fn from_str(text: &str) -> std::result::Result<Self, Self::Err> {
        let text = text.trim().to_ascii_lowercase();
        let digits = ["sha256:", "urn:sha256:"].iter().find_map(|it| text.strip_prefix(it)).unwrap_or(&text);
        if (4..=64).contains(&digits.len()) && digits.bytes().all(|byte| byte.is_ascii_hexdigit()) {
            Ok(Self(digits.to_owned()))
        } else {
            Err("a checksum is 64 hex digits, and at least the first 4 are needed")
        }
    }
}

impl Prefix {
    pub fn as_str(&self) -> &str {
        &self.0
    }

    /// Takes the checksums that start so, and refuses more than one.
    pub fn only(&self, mut candidates: BTreeSet<Checksum>) -> Result<Option<Checksum>> {
        if candidates.len() <= 1 {
            return Ok(candidates.pop_first());
        }
        let shown: Vec<_> = candidates.iter().take(CANDIDATES_SHOWN).map(Checksum::to_string).collect();
        let (count, list) = (candidates.len(), shown.join(", "));
        let more = if count > shown.len() { ", …" } else { "" };
        let message = format!("{count} checksums start with {}, so give more digits: {list}{more}", self.0);
        Err(Error::new(AMBIGUOUS, message).with("candidates", shown))
    }
}

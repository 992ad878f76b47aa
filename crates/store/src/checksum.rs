//! SHA-256, the name of every piece of content.

use std::fmt;

use serde::{Serialize, Serializer};
use sha2::{Digest, Sha256};

use semiont_disk::error::{Error, INVALID_VALUE, Result};

/// Prints as 64 lower-case hex digits, so it is always safe in a path.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Checksum([u8; 32]);

impl Checksum {
    pub fn of(content: &[u8]) -> Self {
        Self(Sha256::digest(content).into())
    }

    /// Accepts exactly 64 hex digits, in either letter case.
    pub fn parse(text: &str) -> Option<Self> {
        let mut bytes = [0; 32];
        hex::decode_to_slice(text, &mut bytes).ok()?;
        Some(Self(bytes))
    }

    /// Like `parse`, for input that has to be a checksum. `what` names it in the error.
    pub fn require(text: &str, what: &str) -> Result<Self> {
        Self::parse(text).ok_or_else(|| {
            let shown: String = text.chars().take(100).collect();
            Error::new(
                INVALID_VALUE,
                format!("{what} must be 64 hex digits with no prefix, but is {shown:?}"),
            )
        })
    }

    pub fn as_bytes(&self) -> &[u8; 32] {
        &self.0
    }

    pub fn digits(&self) -> [u8; 64] {
        let mut digits = [0; 64];
        hex::encode_to_slice(self.0, &mut digits).expect("32 bytes make 64 digits");
        digits
    }

    /// The first four digits, which pick the folder.
    pub fn shard(&self) -> u16 {
        u16::from_be_bytes([self.0[0], self.0[1]])
    }
}

impl fmt::Display for Checksum {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.pad(str::from_utf8(&self.digits()).map_err(|_| fmt::Error)?)
    }
}

impl fmt::Debug for Checksum {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, formatter)
    }
}

impl Serialize for Checksum {
    fn serialize<S: Serializer>(&self, serializer: S) -> std::result::Result<S::Ok, S::Error> {
        serializer.collect_str(self)
    }
}

/// Computes a checksum piece by piece.
#[derive(Clone, Default)]
pub struct Hasher(Sha256);

impl Hasher {
    pub fn update(&mut self, bytes: &[u8]) {
        self.0.update(bytes);
    }

    pub fn finish(self) -> Checksum {
        Checksum(self.0.finalize().into())
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    #[test]
    fn matches_the_published_test_vector() {
        assert_eq!(
            Checksum::of(b"abc").to_string(),
            "ba7816bf8f01cfea414140de5dae2223b00361a396177a9cb410ff61f20015ad"
        );
    }

    proptest! {
        #[test]
        fn accepts_only_64_hex_digits(
            text in prop_oneof![any::<String>(), "[0-9a-fA-F]{62,66}", "[0-9a-f]{60}[0-9a-f./\\\\é+ ]{3,4}"]
        ) {
            let is_valid = text.len() == 64 && text.bytes().all(|byte| byte.is_ascii_hexdigit());
            let printed = Checksum::parse(&text).map(|checksum| checksum.to_string());
            prop_assert_eq!(printed, is_valid.then(|| text.to_lowercase()));
        }
    }
}

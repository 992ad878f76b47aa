//! The random names of temporary files, which are part of the disk format.

use crate::error::{Error, INTERNAL, Result};

const TEMPORARY_PREFIX: &str = ".tmp-semiont-";
const RANDOM_BYTES: usize = 12;

pub fn temporary_name() -> Result<String> {
    Ok(format!("{TEMPORARY_PREFIX}{}", random_hex()?))
}

pub fn random_hex() -> Result<String> {
    let mut bytes = [0; RANDOM_BYTES];
    getrandom::fill(&mut bytes)
        .map_err(|cause| Error::new(INTERNAL, format!("No source of random names: {cause}")))?;
    Ok(hex::encode(bytes))
}

/// Whether `temporary_name` could have made it.
pub fn is_temporary(name: &str) -> bool {
    name.strip_prefix(TEMPORARY_PREFIX).is_some_and(|rest| is_hex(rest, 2 * RANDOM_BYTES))
}

/// Exactly `length` lower-case hex digits.
pub fn is_hex(text: &str, length: usize) -> bool {
    text.len() == length && text.bytes().all(|byte| matches!(byte, b'0'..=b'9' | b'a'..=b'f'))
}

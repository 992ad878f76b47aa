//! Why a file, or a part of it, gave no text.

use std::{fmt, io};

use serde::{Deserialize, Serialize};

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "SCREAMING_SNAKE_CASE")]
pub enum Cause {
    /// No format reads this media type.
    Unsupported,
    NoText,
    PagesWithoutText,
    UnmappedText,
    InvalidEncoding,
    Encrypted,
    Damaged,
    TooLarge,
    TimeLimit,
    MemoryLimit,
    Crashed,
}

/// The message is a whole sentence that names the cause, and can be shown alone.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Warning {
    pub code: Cause,
    pub message: String,
}

/// How a format ends. The text that it wrote before a failure is kept.
pub type Outcome<T = ()> = Result<T, Warning>;

impl Warning {
    pub fn new(code: Cause, message: impl Into<String>) -> Self {
        Self { code, message: message.into() }
    }

    pub(crate) fn damaged(detail: impl fmt::Display) -> Self {
        Self::new(Cause::Damaged, format!("The file is damaged: {detail}."))
    }

    pub(crate) fn encrypted() -> Self {
        Self::new(Cause::Encrypted, "The file is encrypted, and cannot be read without its password or key.")
    }

    pub(crate) fn too_large(what: &str, limit: u64) -> Self {
        Self::new(Cause::TooLarge, format!("{what} is larger than the limit of {limit} bytes."))
    }
}

impl fmt::Display for Warning {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&self.message)
    }
}

impl From<io::Error> for Warning {
    fn from(error: io::Error) -> Self {
        Self::damaged(error)
    }
}

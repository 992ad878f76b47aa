//! Failures as data: a stable code, a message, and the fields that go with the code.

use std::path::Path;
use std::{fmt, io};

use serde::Serialize;
use serde_json::{Map, Value};

use crate::os;

pub type Result<T> = std::result::Result<T, Error>;

pub const NOT_FOUND: &str = "ENOENT";
pub const INTEGRITY: &str = "EINTEGRITY";
pub const ABORTED: &str = "ABORT_ERR";
pub const INVALID_VALUE: &str = "ERR_INVALID_ARG_VALUE";
pub const OUT_OF_RANGE: &str = "ERR_OUT_OF_RANGE";
pub const TOO_LARGE: &str = "ERR_CONTENT_TOO_LARGE";
pub const LINK_NOT_FOLLOWED: &str = "ERR_LINK_NOT_FOLLOWED";
pub const INTERNAL: &str = "ERR_INTERNAL";

#[derive(Debug, Clone, Serialize)]
pub struct Error {
    pub code: &'static str,
    pub message: String,
    /// Each becomes a property of the JavaScript error.
    #[serde(flatten)]
    pub fields: Map<String, Value>,
}

impl Error {
    pub fn new(code: &'static str, message: impl Into<String>) -> Self {
        Self { code, message: message.into(), fields: Map::new() }
    }

    /// A failed system call, with the wording and the fields that Node gives its own.
    pub fn io(source: &io::Error, syscall: &str, path: &Path) -> Self {
        let path = path.to_string_lossy();
        let (code, errno, description) = match os::name_error(source) {
            Some((code, errno, description)) => (code, errno, description.to_owned()),
            None => ("UNKNOWN", -4094, source.to_string()),
        };
        Self::new(code, format!("{code}: {description}, {syscall} '{path}'"))
            .with("errno", errno)
            .with("syscall", syscall)
            .with("path", path)
    }

    #[must_use]
    pub fn with(mut self, field: &str, value: impl Into<Value>) -> Self {
        self.fields.insert(field.to_owned(), value.into());
        self
    }
}

impl fmt::Display for Error {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&self.message)
    }
}

impl std::error::Error for Error {}

/// Adds the call and the path that `io::Error` lacks.
pub trait IoContext<T> {
    fn during(self, syscall: &str, path: &Path) -> Result<T>;
}

impl<T> IoContext<T> for io::Result<T> {
    fn during(self, syscall: &str, path: &Path) -> Result<T> {
        self.map_err(|source| Error::io(&source, syscall, path))
    }
}

/// For calls where a missing file is an answer and not a failure.
pub trait IfPresent<T> {
    fn if_present(self) -> Result<Option<T>>;
}

impl<T> IfPresent<T> for Result<T> {
    fn if_present(self) -> Result<Option<T>> {
        match self {
            Ok(value) => Ok(Some(value)),
            Err(error) if error.code == NOT_FOUND => Ok(None),
            Err(error) => Err(error),
        }
    }
}

/// A failure on one file or folder, which a job reports and carries on from.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord, Serialize)]
pub struct Problem {
    pub path: String,
    pub code: &'static str,
    pub message: String,
}

impl Problem {
    pub fn new(path: impl Into<String>, error: Error) -> Self {
        Self { path: path.into(), code: error.code, message: error.message }
    }
}

//! Gives SQLite's failures our codes.

use std::path::Path;

use rusqlite::{ErrorCode, ffi};

use crate::contract::DAMAGED;
use semiont_disk::error::{Error, INTERNAL};

/// Lets `?` pass on both kinds, until the catalog's path can be added.
pub enum Failure {
    Ours(Error),
    Sqlite(rusqlite::Error),
}

pub type Attempt<T> = Result<T, Failure>;

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        Self::Ours(error)
    }
}

impl From<rusqlite::Error> for Failure {
    fn from(error: rusqlite::Error) -> Self {
        Self::Sqlite(error)
    }
}

impl From<serde_json::Error> for Failure {
    fn from(error: serde_json::Error) -> Self {
        damaged(&error.to_string())
    }
}

pub fn damaged(detail: &str) -> Failure {
    rusqlite::Error::SqliteFailure(ffi::Error::new(ffi::SQLITE_CORRUPT), Some(detail.to_owned())).into()
}

impl Failure {
    pub fn at(self, path: &Path) -> Error {
        match self {
            Self::Ours(error) => error,
            Self::Sqlite(error) => {
                let (code, what) = describe(&error);
                Error::new(code, format!("The catalog '{}' {what}: {error}", path.display()))
                    .with("path", path.to_string_lossy())
            }
        }
    }
}

fn describe(error: &rusqlite::Error) -> (&'static str, &'static str) {
    // Without a code, a row was missing or held a value of the wrong kind.
    let Some(failure) = error.sqlite_error() else { return (DAMAGED, "is damaged") };
    match failure.code {
        _ if failure.extended_code == ffi::SQLITE_IOERR_SHMSIZE => ("ENOSPC", "has no space left"),
        ErrorCode::DiskFull => ("ENOSPC", "has no space left"),
        ErrorCode::DatabaseCorrupt | ErrorCode::NotADatabase => (DAMAGED, "is damaged"),
        ErrorCode::DatabaseBusy | ErrorCode::DatabaseLocked => ("EBUSY", "is held by another process"),
        ErrorCode::ReadOnly | ErrorCode::PermissionDenied => ("EACCES", "cannot be written"),
        ErrorCode::CannotOpen => ("EACCES", "cannot be opened"),
        ErrorCode::OutOfMemory => ("ENOMEM", "ran out of memory"),
        ErrorCode::SystemIoFailure | ErrorCode::FileLockingProtocolFailed => ("EIO", "cannot use its disk"),
        _ => (INTERNAL, "failed"),
    }
}

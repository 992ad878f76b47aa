//! Sorts PostgreSQL's failures into those that another try may get past, and gives the others our codes.

use std::error::Error as _;
use std::io;

use crate::contract::DAMAGED;
use semiont_disk::error::{Error, INTERNAL};

pub const UNAVAILABLE: &str = "ERR_CATALOG_UNAVAILABLE";

pub enum Failure {
    Ours(Error),
    /// The connection is gone, or none could be made.
    Lost(String),
    /// Another transaction came between. The code is for when that goes on and on.
    Overtaken(&'static str, String),
    /// Another process is freeing the blob.
    BlobInRelease,
    Lasting(&'static str, String),
}

pub type Attempt<T> = Result<T, Failure>;

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        Self::Ours(error)
    }
}

impl From<serde_json::Error> for Failure {
    fn from(error: serde_json::Error) -> Self {
        damaged(&error.to_string())
    }
}

impl From<tokio_postgres::Error> for Failure {
    fn from(error: tokio_postgres::Error) -> Self {
        let Some(refusal) = error.as_db_error() else {
            let is_network = error.is_closed() || error.source().is_some_and(|cause| cause.is::<io::Error>());
            return if is_network { Self::Lost(describe(&error)) } else { damaged(&describe(&error)) };
        };
        // The detail is left out, since it may quote a user's text.
        let (state, message) = (refusal.code().code(), refusal.message().to_owned());
        match (&state[..2.min(state.len())], state) {
            // After a failover, the old primary answers that it is read-only.
            ("08", _) | (_, "57P01" | "57P02" | "57P03" | "57P05" | "25P03" | "25006" | "53300") => {
                Self::Lost(message)
            }
            ("40", _) | (_, "55P03") => Self::Overtaken("EBUSY", message),
            // A change of model drops a table of vectors.
            (_, "42P01") => Self::Overtaken(DAMAGED, message),
            ("28", _) | (_, "42501") => Self::Lasting("EACCES", message),
            (_, "3D000") => Self::Lasting(UNAVAILABLE, message),
            (_, "53100") => Self::Lasting("ENOSPC", message),
            (_, "53200") => Self::Lasting("ENOMEM", message),
            (_, "57014") => Self::Lasting("ETIMEDOUT", message),
            ("58", _) => Self::Lasting("EIO", message),
            (_, "XX001" | "XX002" | "42P07" | "42703") => damaged(&message),
            _ => Self::Lasting(INTERNAL, message),
        }
    }
}

pub fn describe(error: &tokio_postgres::Error) -> String {
    error.source().map_or_else(|| error.to_string(), |cause| format!("{error}: {cause}"))
}

pub fn damaged(detail: &str) -> Failure {
    Failure::Lasting(DAMAGED, detail.to_owned())
}

impl Failure {
    /// `place` names the server and the database.
    pub fn at(self, place: &str) -> Error {
        let (code, cause) = match self {
            Self::Ours(error) => return error,
            Self::Lost(cause) => (UNAVAILABLE, cause),
            Self::BlobInRelease => ("EBUSY", "another process keeps deleting the same content".to_owned()),
            Self::Overtaken(code, cause) | Self::Lasting(code, cause) => (code, cause),
        };
        let what = match code {
            UNAVAILABLE => "cannot be reached",
            DAMAGED => "is damaged, or is another program's",
            _ => "cannot be used",
        };
        Error::new(code, format!("The catalog at {place} {what}: {cause}"))
    }
}

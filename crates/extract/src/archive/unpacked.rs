//! What a host asks to have unpacked, and what it gets.

use std::ffi::OsString;
use std::path::PathBuf;

use serde::{Deserialize, Serialize};

use crate::warning::{Cause, Warning};

/// The key of the metadata in which a child sends its `Unpacked`.
pub const REPORT: &str = "unpacked";

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Target {
    /// An absolute path, to which each member's position is appended.
    pub prefix: OsString,
    /// The archive's own, since a gzip need not name what it holds.
    pub filename: Option<String>,
}

impl Target {
    pub fn file(&self, position: u32) -> PathBuf {
        let mut path = self.prefix.clone();
        path.push(position.to_string());
        path.into()
    }
}

#[derive(Debug, Default, Serialize, Deserialize)]
pub struct Unpacked {
    /// Those that came out whole.
    pub members: Vec<Member>,
    /// The bytes that were unpacked, in vain or not.
    pub spent: u64,
    /// The error number of a write that failed, which is no fault of the archive.
    pub failure: Option<i32>,
    #[serde(skip)]
    pub warnings: Vec<Warning>,
}

#[derive(Debug, Serialize, Deserialize)]
pub struct Member {
    /// Among the archive's files, the unreadable ones included.
    pub position: u32,
    pub path: String,
    pub size: u64,
    /// SHA-256, in hex.
    pub checksum: String,
}

impl Warning {
    pub fn too_many_members(limit: u64) -> Self {
        Self::refusal(format_args!("holds more files than the limit of {limit} (archiveMembers)"))
    }

    pub fn expands_too_far(limit: u64) -> Self {
        Self::refusal(format_args!("unpacks to more than the limit of {limit} bytes (expandedBytes)"))
    }

    pub fn nested_too_deep(limit: u64) -> Self {
        Self::refusal(format_args!("is nested deeper than the limit of {limit} levels (archiveDepth)"))
    }

    fn refusal(reason: std::fmt::Arguments) -> Self {
        Self::new(Cause::TooLarge, format!("The archive {reason}, so it was not unpacked."))
    }
}

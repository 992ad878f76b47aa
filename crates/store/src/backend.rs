//! What a place must offer to hold a store. Hashing, limits, letter case and the housekeeping
//! jobs are written once, above this contract. Every call blocks.

use std::ops::Range;
use std::time::{Duration, SystemTime, UNIX_EPOCH};

use serde::{Serialize, Serializer};

use crate::checksum::Checksum;
use crate::layout::Key;
use crate::media_type::MediaType;
use semiont_disk::cancel::Cancel;
use semiont_disk::error::{Problem, Result};

pub trait Backend: Send + Sync {
    /// The path or URL of a key, for errors and logs.
    fn locate(&self, key: &Key) -> String;

    /// The same for any two stores that share this one file.
    fn locate_behind_links(&self, key: &Key) -> String {
        self.locate(key)
    }

    /// How many files a job should work on at once.
    fn parallelism(&self) -> usize;

    /// How much later than its `modified` an entry may have been stored, if that is known.
    fn time_resolution(&self) -> Duration {
        Duration::ZERO
    }

    /// Begins a write, and touches nothing yet. `size_hint` may be wrong.
    fn stage(&self, media_type: &MediaType, size_hint: Option<u64>, cancel: &Cancel) -> Box<dyn Staging>;

    /// Whether a sound copy is there, judged by its bytes. If so, it is now durable.
    fn confirm(&self, key: &Key, size: u64, cancel: &Cancel) -> Result<bool>;

    /// Opens the part of `range` that exists. `None` means that there is no such content.
    fn open(&self, key: &Key, range: Range<u64>, cancel: &Cancel) -> Result<Option<Box<dyn Source>>>;

    /// Opens all of the content, if that takes no waiting. Until it is paused, the source fails
    /// where it would have to wait. `None` says nothing about whether the content is there.
    fn open_cached(&self, _key: &Key) -> Option<Box<dyn Source>> {
        None
    }

    fn stat(&self, key: &Key, cancel: &Cancel) -> Result<Option<Entry>>;

    /// The names of the folders directly below the root.
    fn type_folders(&self, cancel: &Cancel) -> Result<Vec<String>>;

    /// Yields at least the content in `scope`, lazily. An `Err` means that the walk is incomplete.
    fn walk(&self, scope: &Scope, cancel: &Cancel) -> Walk;

    /// Returns whether the content was there.
    fn remove(&self, key: &Key, cancel: &Cancel) -> Result<bool>;

    /// Removes content unless it was stored again since `entry` was read.
    fn remove_unchanged(&self, entry: &Entry, cancel: &Cancel) -> Result<bool>;

    /// Moves content aside unless it was stored again since `entry` was read. Returns where to.
    fn quarantine_unchanged(&self, entry: &Entry, cancel: &Cancel) -> Result<Option<String>>;

    /// The paths or URLs of what was moved aside.
    fn quarantined(&self, cancel: &Cancel) -> Result<Vec<String>>;

    /// Removes what a walk yielded as [`Found::Temporary`]. Returns whether it was still there.
    fn remove_temporary(&self, path: &str, cancel: &Cancel) -> Result<bool>;
}

/// A write that nobody can see yet. Dropping it leaves nothing behind.
pub trait Staging: Send {
    fn append(&mut self, bytes: &[u8]) -> Result<()>;

    /// Called before a wait of any length.
    fn pause(&mut self) -> Result<()> {
        Ok(())
    }

    /// Publishes what was appended followed by `tail`, and returns its path or URL.
    /// Content that fits in memory arrives as `tail` alone.
    fn commit(self: Box<Self>, tail: &[u8], checksum: &Checksum) -> Result<String>;
}

/// Bytes on their way out.
pub trait Source: Send {
    /// How many bytes it yields in all.
    fn size(&self) -> u64;

    /// Whether that is all of the content, and so can be verified.
    fn is_whole(&self) -> bool;

    /// Returns 0 only at the end.
    fn read(&mut self, buffer: &mut [u8]) -> Result<usize>;

    /// Lets go of descriptors before a wait of any length.
    fn pause(&mut self);
}

/// The range that asks for all of the content.
pub const WHOLE: Range<u64> = 0..u64::MAX;

#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "camelCase")]
pub struct Entry {
    #[serde(flatten)]
    pub key: Key,
    pub byte_size: u64,
    #[serde(serialize_with = "serialize_time")]
    pub modified: SystemTime,
}

fn serialize_time<S: Serializer>(time: &SystemTime, serializer: S) -> std::result::Result<S::Ok, S::Error> {
    serializer.collect_str(&format_time(*time))
}

/// Formats as `Date.prototype.toISOString` does, within the years 1970 to 9999.
pub fn format_time(time: SystemTime) -> impl std::fmt::Display {
    let end_of_9999 = UNIX_EPOCH + Duration::from_secs(253_402_300_799);
    humantime::format_rfc3339_millis(time.clamp(UNIX_EPOCH, end_of_9999))
}

pub type Walk = Box<dyn Iterator<Item = Result<Found>> + Send>;

#[derive(Debug)]
pub enum Found {
    Content(Entry),
    Temporary {
        path: String,
        modified: SystemTime,
    },
    /// The path of something that no store wrote.
    Foreign(String),
    Unreadable(Problem),
}

/// The part of a store that a walk is asked for.
#[derive(Debug, Clone, Default)]
pub struct Scope {
    /// Matches in any letter case.
    pub media_type: Option<MediaType>,
    /// Lower-case hex digits.
    pub checksum_prefix: String,
}

impl Scope {
    pub fn contains(&self, key: &Key) -> bool {
        self.media_type.as_ref().is_none_or(|wanted| wanted.equals_ignoring_case(&key.media_type))
            && (self.checksum_prefix.is_empty()
                || key.checksum.to_string().starts_with(&self.checksum_prefix))
    }

    /// Whether the folder at this path below the root can hold anything in scope.
    pub fn reaches_into(&self, relative_path: &str) -> bool {
        let (first, below) = relative_path.split_once('/').unwrap_or((relative_path, ""));
        let could_be_untyped = first.len() == 2;
        self.admits(first, below) || (could_be_untyped && self.admits("", relative_path))
    }

    fn admits(&self, type_folder: &str, shard_path: &str) -> bool {
        let is_wanted = |wanted: &MediaType| wanted.folder().to_lowercase() == type_folder.to_lowercase();
        let shard_digits = shard_path.chars().filter(|&digit| digit != '/');
        self.media_type.as_ref().is_none_or(is_wanted)
            && shard_digits.zip(self.checksum_prefix.chars()).all(|(digit, wanted)| digit == wanted)
    }
}

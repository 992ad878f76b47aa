//! What an append has to know of a log file. It is remembered, so that an append reads only what
//! others have added since.

use std::fs::File;
use std::io::{Read, Seek, SeekFrom};
use std::path::Path;
use std::sync::LazyLock;

use semiont_disk::error::{IoContext, Result};
use semiont_disk::os;
use semiont_events::lines::is_utf16;

use crate::cache::Cache;
use crate::files::Stamp;
use crate::stream::{each_line, event_in};

/// Enough to hold the last event's random id.
const ENDING_BYTES: usize = 512;
/// Above it, JavaScript could not tell a number from the next.
const MAX_NUMBER: f64 = 9e15;

static KNOWN: LazyLock<Cache<(Stamp, Summary)>> = LazyLock::new(|| Cache::new(16 << 20));

/// Where a stream, or a file of it, stands. Checksums and timestamps are JSON.
#[derive(Clone, Default)]
pub(crate) struct Tail {
    pub events: usize,
    pub highest_number: u64,
    /// Of the event that a view applies last.
    pub timestamp: Option<String>,
    /// Of the last line that is an event.
    pub checksum: Option<String>,
}

#[derive(Clone, Default)]
pub(crate) struct Summary {
    pub tail: Tail,
    /// Those that are not blank, bad ones too.
    pub lines: u64,
    pub size: u64,
    /// A line of UTF-8 at its end would never be read.
    pub is_utf16: bool,
    /// This process has flushed the names that lead to it.
    pub has_durable_name: bool,
    ending: Vec<u8>,
}

impl Tail {
    pub fn follow(&mut self, later: &Self) {
        if later.events == 0 {
            return;
        }
        self.events += later.events;
        self.checksum.clone_from(&later.checksum);
        if later.highest_number >= self.highest_number {
            self.highest_number = later.highest_number;
            self.timestamp.clone_from(&later.timestamp);
        }
    }

    pub fn of_line(line: Option<&str>) -> Self {
        let Some(event) = event_in(line) else { return Self::default() };
        let checksum =
            event.metadata().get("checksum").filter(|json| json.starts_with('"') && json.len() > 2);
        Self {
            events: 1,
            highest_number: event.sequence_number().filter(|it| *it < MAX_NUMBER).unwrap_or(0.0) as u64,
            timestamp: event.field("timestamp").map(str::to_owned),
            checksum: checksum.map(str::to_owned),
        }
    }
}

impl Summary {
    /// The caller holds the stream's lock.
    pub fn of(path: &Path) -> Result<Self> {
        let stamp = Stamp::at(path)?;
        let summary = match KNOWN.take(path) {
            Some((known, summary)) if known == stamp => summary,
            known => {
                let before = known.filter(|(known, _)| known.inode == stamp.inode && known.size < stamp.size);
                let mut file = os::open_to_read(path).during("open", path)?;
                let unchanged = before.map(|(_, it)| it).filter(|it| it.is_start_of(&mut file, path));
                unchanged.unwrap_or_default().read_on(&mut file, path, stamp.size)?
            }
        };
        summary.clone().remember(path, stamp);
        Ok(summary)
    }

    pub fn remember(self, path: &Path, stamp: Stamp) {
        // Otherwise a writer that takes no lock has added to it.
        if stamp.size == self.size {
            KNOWN.put(path, (stamp, self), 2 * ENDING_BYTES);
        }
    }

    pub fn has_open_line(&self) -> bool {
        self.ending.last().is_some_and(|byte| !matches!(byte, b'\n' | b'\r'))
    }

    /// Notes bytes that were appended.
    pub fn grow(&mut self, bytes: &[u8]) {
        self.size += bytes.len() as u64;
        self.ending.extend(&bytes[bytes.len().saturating_sub(ENDING_BYTES)..]);
        self.ending.drain(..self.ending.len().saturating_sub(ENDING_BYTES));
    }

    /// Whether the file still ends a line where it did, with the same bytes.
    fn is_start_of(&self, file: &mut File, path: &Path) -> bool {
        let length = self.ending.len();
        let found = read_at(file, path, self.size - length as u64, length + 2).unwrap_or_default();
        let goes_on = found.strip_prefix(&self.ending[..]).is_some_and(|next| !is_utf16(next));
        goes_on && length > 0 && !self.has_open_line() && !self.is_utf16
    }

    fn read_on(mut self, file: &mut File, path: &Path, size: u64) -> Result<Self> {
        file.seek(SeekFrom::Start(self.size)).during("read", path)?;
        each_line(file.by_ref().take(size - self.size), path, |line| {
            self.lines += u64::from(line.as_deref() != Some(""));
            self.tail.follow(&Tail::of_line(line.as_deref()));
        })?;
        // A file of one byte gets a newline for its second.
        let start = [read_at(file, path, 0, 2)?, b"\n".to_vec()].concat();
        self.is_utf16 = start.get(..2).is_some_and(is_utf16);
        let length = size.min(ENDING_BYTES as u64);
        self.ending = read_at(file, path, size - length, length as usize)?;
        self.size = size;
        Ok(self)
    }
}

fn read_at(file: &mut File, path: &Path, offset: u64, length: usize) -> Result<Vec<u8>> {
    let mut bytes = Vec::with_capacity(length);
    file.seek(SeekFrom::Start(offset)).during("read", path)?;
    file.take(length as u64).read_to_end(&mut bytes).during("read", path)?;
    Ok(bytes)
}

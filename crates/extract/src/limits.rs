//! What one file may cost. A file past a limit gets a warning, and keeps the text read so far.

use std::time::Duration;

use serde::{Deserialize, Serialize};

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub struct Limits {
    /// The wait for a free child does not count, nor does the time that the caller takes over events.
    pub time: Duration,
    /// How far the child's resident memory may grow.
    pub memory_bytes: u64,
    /// The size of a file whose format has to be loaded whole.
    pub input_bytes: u64,
    /// The sum of what is unpacked from a container, such as the zip of a DOCX.
    pub expanded_bytes: u64,
    /// The extracted text, in UTF-8.
    pub text_bytes: u64,
    /// The files in an archive. A host applies this and `expanded_bytes` to a whole nest.
    pub archive_members: u64,
    /// The levels of archives within archives, the outermost included.
    pub archive_depth: u64,
}

impl Default for Limits {
    fn default() -> Self {
        Self {
            time: Duration::from_secs(300),
            memory_bytes: 2 << 30,
            input_bytes: 1 << 30,
            expanded_bytes: 1 << 30,
            text_bytes: 1 << 30,
            archive_members: 10_000,
            archive_depth: 8,
        }
    }
}

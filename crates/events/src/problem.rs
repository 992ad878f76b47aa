//! What can be wrong with a log, and where.

use std::path::Path;

use serde::{Serialize, Serializer};

use semiont_disk::error::Error;

const INVALID_LOG: &str = "ERR_INVALID_EVENT_LOG";

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum LogProblemKind {
    AlteredEvent,
    BrokenLink,
    InvalidEvent,
    HalfWrittenLine,
    MergeConflict,
    InvalidLine,
    OverLimit,
    MissingLog,
    UnreadableLog,
}

impl LogProblemKind {
    pub fn as_str(self) -> &'static str {
        match self {
            Self::AlteredEvent => "altered-event",
            Self::BrokenLink => "broken-link",
            Self::InvalidEvent => "invalid-event",
            Self::HalfWrittenLine => "half-written-line",
            Self::MergeConflict => "merge-conflict",
            Self::InvalidLine => "invalid-line",
            Self::OverLimit => "over-limit",
            Self::MissingLog => "missing-log",
            Self::UnreadableLog => "unreadable-log",
        }
    }

    /// Whether some of the log went unread, so that nobody knows what it refers to.
    pub fn hides_events(self) -> bool {
        !matches!(self, Self::AlteredEvent | Self::BrokenLink | Self::InvalidEvent)
    }
}

impl Serialize for LogProblemKind {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_str(self.as_str())
    }
}

#[derive(Debug, Clone, Serialize)]
#[serde(rename_all = "camelCase")]
pub struct LogProblem {
    pub kind: LogProblemKind,
    pub path: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub line: Option<u64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub resource_id: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub name: Option<String>,
    pub message: String,
    #[serde(skip)]
    cause: Option<Error>,
}

impl LogProblem {
    pub fn new(kind: LogProblemKind, path: &Path, line: Option<u64>, message: String) -> Self {
        let path = path.to_string_lossy().into_owned();
        Self { kind, path, line, resource_id: None, name: None, message, cause: None }
    }

    pub fn unreadable(path: &Path, cause: Error) -> Self {
        let message = cause.message.clone();
        Self { cause: Some(cause), ..Self::new(LogProblemKind::UnreadableLog, path, None, message) }
    }

    /// A failed system call keeps its own code.
    pub fn to_error(&self) -> Error {
        let Self { kind, path, line, message, cause, .. } = self;
        cause.clone().unwrap_or_else(|| {
            let place = line.map_or(format!("'{path}'"), |line| format!("'{path}', line {line}"));
            let error = Error::new(INVALID_LOG, format!("Cannot read the event log {place}. {message}"))
                .with("kind", kind.as_str())
                .with("path", path.as_str());
            line.iter().fold(error, |error, &line| error.with("line", line))
        })
    }
}

//! The things that a file consists of, where each deserves chunks of its own.

use serde::{Deserialize, Serialize};

/// Such as a sheet, a feature of a map, a part of an assembly, or a span of a recording. A file's
/// parts are numbered from 0, in the order in which they are written, and a link may point ahead.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Part {
    #[serde(skip_serializing_if = "Option::is_none")]
    pub sheet: Option<String>,
    /// West, south, east and north, in degrees. With west above east, it spans the date line.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub bbox: Option<[f64; 4]>,
    /// Its start and end in a recording.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub seconds: Option<[f64; 2]>,
    /// The part that describes the layer of which it is a member.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub layer: Option<u32>,
    /// The assemblies that contain it.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub containers: Vec<u32>,
}

/// A row of a table. It is one line of the text.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub struct Row {
    /// As a spreadsheet would show it, counted from 1.
    pub number: u64,
    /// A byte offset into the text.
    pub start: u64,
}

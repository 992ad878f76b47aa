//! What a host and its child say to each other: one line of JSON for each message.

use std::ffi::OsString;
use std::io::{self, BufRead, Write};

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use crate::archive::unpacked::Target;
use crate::category::Category;
use crate::extraction::Event;
use crate::limits::Limits;
use crate::warning::Warning;

/// The child's first line. The host passes over what the child's runtime printed before it.
pub const GREETING: &str = concat!("semiont-extract ", env!("CARGO_PKG_VERSION"));

#[derive(Serialize, Deserialize)]
pub struct Order {
    pub content: Content,
    pub media_type: String,
    pub category: Category,
    pub limits: Limits,
}

#[derive(Serialize, Deserialize)]
pub enum Content {
    /// This many raw bytes follow the line.
    Following(u64),
    File(OsString),
    Archive(OsString, Target),
}

#[derive(Serialize, Deserialize)]
pub enum Reply {
    Event(Event),
    Done,
    /// The file could not be opened, with this error number.
    Unopened(Option<i32>),
    /// The child is of no further use.
    Fatal(Warning),
}

pub fn send(writer: &mut impl Write, message: &impl Serialize) -> io::Result<()> {
    let mut line = serde_json::to_vec(message)?;
    line.push(b'\n');
    writer.write_all(&line)?;
    writer.flush()
}

/// Gives nothing once the other side has gone.
pub fn receive<T: DeserializeOwned>(reader: &mut impl BufRead) -> Option<T> {
    let mut line = Vec::new();
    reader.read_until(b'\n', &mut line).ok()?;
    serde_json::from_slice(&line).ok()
}

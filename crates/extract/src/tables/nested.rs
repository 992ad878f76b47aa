//! A value of Parquet or Arrow that holds others, spelled as `{name: [one, two]}`.

use crate::warning::{Outcome, Warning};

/// Compression and runs let a few bytes stand for a value of any size.
const MAX_BYTES: usize = 64 << 20;
/// No real schema comes near, and each level takes stack.
pub const MAX_DEPTH: usize = 100;

/// Writes one item of a list or a record that began at `start`. A named one is left out when it is blank.
pub fn item(
    text: &mut String,
    start: usize,
    name: Option<&str>,
    write: impl FnOnce(&mut String) -> Outcome,
) -> Outcome {
    let before = text.len();
    if before > start {
        text.push_str(", ");
    }
    text.extend(name.into_iter().flat_map(|name| [name, ": "]));
    let value = text.len();
    write(text)?;
    match name {
        _ if text.len() > value => {}
        Some(_) => text.truncate(before),
        None => text.push_str("null"),
    }
    if text.len() > MAX_BYTES { Err(Warning::too_large("A cell", MAX_BYTES as u64)) } else { Ok(()) }
}

/// Puts brackets around the items that were written from `start` on, if there are any.
pub fn enclose(text: &mut String, start: usize, [open, close]: [char; 2]) {
    if text.len() > start {
        text.insert(start, open);
        text.push(close);
    }
}

//! Stages files, and keeps the slow part of that off the caller's thread.

use std::path::Path;

use crate::batch::{self, Effect};
use crate::index::Index;
use crate::program::{FAILED, literal};
use crate::rehearsal::Rehearsal;
use semiont_disk::error::Result;
use semiont_disk::publish::Durability;

/// The field that an error has if git refused the path because it ignores it.
pub const IGNORED: &str = "ignored";

/// Git compresses about this much in ten milliseconds,
const COMPRESSED_IN_A_STALL: u64 = 256 << 10;
/// hashes about this much,
const HASHED_IN_A_STALL: u64 = 4 << 20;
/// and flushes about this many objects.
const FLUSHED_IN_A_STALL: usize = 8;

/// An outcome for each path, in their order.
pub fn add_all(index: &Index, paths: &[&Path]) -> Vec<Result<Effect>> {
    batch::each(index, paths, &|paths| {
        match (add(index, paths), paths) {
            (Err(error), [path]) if error.code == FAILED && index.is_ignored(path) => {
                if !index.is_tracked(path) {
                    return Err(error.with(IGNORED, true));
                }
                // For a tracked file in an ignored folder, `add` fails whether it has staged it or not.
                index.change(index.writing(&["add", "--update", "--"], [literal(path)]))?;
            }
            (outcome, _) => outcome?,
        }
        Ok(vec![Ok(Effect::Changed); paths.len()])
    })
}

fn add(index: &Index, paths: &[&Path]) -> Result<()> {
    let files: Vec<_> =
        paths.iter().filter_map(|path| path.symlink_metadata().ok()).filter(|it| !it.is_dir()).collect();
    let bytes = files.iter().fold(0, |sum: u64, file| sum.saturating_add(file.len()));
    let has_many_flushes = index.durability == Durability::Full && paths.len() > FLUSHED_IN_A_STALL;
    let command = index.writing(&["add", "--"], paths.iter().map(|path| literal(path)));
    if bytes > COMPRESSED_IN_A_STALL || has_many_flushes {
        match Rehearsal::of(index, &command) {
            Ok(rehearsal) if bytes > HASHED_IN_A_STALL && files.len() == paths.len() => {
                if let Some(entries) = rehearsal.entries(paths) {
                    return index.change(index.writing(&["update-index", "--add", "--replace"], entries));
                }
            }
            Err(error) if error.code == FAILED && paths.len() > 1 => return Err(error),
            // The real command finds its objects stored, or has the last word on what is wrong.
            _ => {}
        }
    }
    index.change(command)
}

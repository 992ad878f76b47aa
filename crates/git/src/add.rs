//! Stages many paths with few commands, and finds out which of them git refuses.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use crate::index::Index;
use crate::program::{self, FAILED, literal};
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
pub fn add_all(index: &Index, paths: &[&Path]) -> Vec<Result<()>> {
    let distinct: BTreeSet<_> = paths.iter().copied().filter(|path| index.covers(path)).collect();
    let distinct: Vec<_> = distinct.into_iter().collect();
    let outcomes = program::portions(&distinct).flat_map(|portion| add_or_halve(index, portion));
    let by_path: BTreeMap<_, _> = distinct.iter().zip(outcomes).collect();
    paths.iter().map(|path| by_path.get(path).cloned().unwrap_or(Ok(()))).collect()
}

/// Git does not say reliably which path it refused, nor what became of the others.
fn add_or_halve(index: &Index, paths: &[&Path]) -> Vec<Result<()>> {
    match (add(index, paths), paths) {
        (Err(error), [path]) if error.code == FAILED && index.is_ignored(path) => {
            // For a tracked file in an ignored folder, `add` fails whether it has staged it or not.
            vec![if index.is_tracked(path) {
                index.change(index.writing(&["add", "--update", "--"], [literal(path)]))
            } else {
                Err(error.with(IGNORED, true))
            }]
        }
        (Err(error), [_, _, ..]) if error.code == FAILED => {
            let (first, second) = paths.split_at(paths.len() / 2);
            [add_or_halve(index, first), add_or_halve(index, second)].concat()
        }
        (outcome, _) => vec![outcome; paths.len()],
    }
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

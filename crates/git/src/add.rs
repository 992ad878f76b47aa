//! Stages files, and keeps the slow part of that off the caller's thread.

use std::path::Path;
use std::thread;

use crate::batch::{self, Effect};
use crate::index::Index;
use crate::program::{self, FAILED, literal};
use crate::rehearsal::Rehearsal;
use crate::repository::plain;
use semiont_disk::error::Result;
use semiont_disk::parallel;
use semiont_disk::publish::Durability;

/// The field that an error has if git refused the path because it ignores it.
pub const IGNORED: &str = "ignored";

/// Git compresses about this much in ten milliseconds,
const COMPRESSED_IN_A_STALL: u64 = 256 << 10;
/// hashes about this much,
const HASHED_IN_A_STALL: u64 = 4 << 20;
/// and writes about this many objects.
const WRITTEN_IN_A_STALL: usize = 16;
/// Flushes that overlap cost little more than one. Each process takes a few descriptors.
const MAX_PROCESSES: usize = 4;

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
    let size_of = |path: &Path| path.symlink_metadata().ok().filter(|it| it.is_file()).map(|it| it.len());
    let (files, sizes): (Vec<_>, Vec<_>) =
        paths.iter().filter_map(|&path| Some((path, size_of(path)?))).unzip();
    let bytes = sizes.into_iter().fold(0, u64::saturating_add);
    let command = index.writing(&["add", "--"], paths.iter().map(|path| literal(path)));
    if bytes > HASHED_IN_A_STALL {
        match Rehearsal::of(index, &command).map(|rehearsal| rehearsal.entries(paths)) {
            Ok(Some(entries)) if !paths.iter().any(|path| path.is_dir()) => {
                return index.change(index.writing(&["update-index", "--add", "--replace"], entries));
            }
            Err(error) if error.code == FAILED && paths.len() > 1 => return Err(error),
            // The real command finds its objects stored, or has the last word on what is wrong.
            _ => {}
        }
    } else if bytes > COMPRESSED_IN_A_STALL || files.len() > WRITTEN_IN_A_STALL {
        store_objects(index, &files);
    }
    index.change(command)
}

/// Leaves `git add` only the hashing. What fails here, that command does again and reports.
fn store_objects(index: &Index, files: &[&Path]) {
    let processes = if index.durability == Durability::Full {
        MAX_PROCESSES
    } else {
        parallel::cores().min(MAX_PROCESSES)
    };
    let start = plain(&index.repository.start);
    thread::scope(|scope| {
        for share in files.chunks(files.len().div_ceil(processes).max(WRITTEN_IN_A_STALL / 2)) {
            // Only by a relative path does this command find the file's filters.
            let relative =
                share.iter().filter_map(|file| Some(plain(file).strip_prefix(&start).ok()?.into()));
            let command = index.writing(&["hash-object", "-w", "--"], relative);
            let store = move || program::run(&index.repository, &index.repository.root, &command);
            let _ = thread::Builder::new().spawn_scoped(scope, store);
        }
    });
}

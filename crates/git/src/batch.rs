//! Gives many paths to few commands, and still finds an outcome for each.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use crate::index::Index;
use crate::program::{self, FAILED};
use semiont_disk::error::Result;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Effect {
    Changed,
    /// Neither the index nor the disk has it.
    Absent,
    /// A symbolic link has led out of the repository, so git was not asked.
    Outside,
}

/// Fails as a whole, or gives an outcome for each path.
type Command<'a> = &'a dyn Fn(&[&Path]) -> Result<Vec<Result<Effect>>>;

/// The outcomes are in the order of `paths`.
pub fn each(index: &Index, paths: &[&Path], command: Command) -> Vec<Result<Effect>> {
    let distinct: BTreeSet<_> = paths.iter().copied().filter(|path| index.covers(path)).collect();
    let distinct: Vec<_> = distinct.into_iter().collect();
    let outcomes = program::portions(&distinct).flat_map(|portion| run_or_halve(portion, command));
    let by_path: BTreeMap<_, _> = distinct.iter().zip(outcomes).collect();
    paths.iter().map(|path| by_path.get(path).cloned().unwrap_or(Ok(Effect::Outside))).collect()
}

/// Git does not say reliably which path it refused, nor what became of the others.
fn run_or_halve(paths: &[&Path], command: Command) -> Vec<Result<Effect>> {
    command(paths).unwrap_or_else(|error| {
        if error.code != FAILED || paths.len() == 1 {
            return vec![Err(error); paths.len()];
        }
        let (first, second) = paths.split_at(paths.len() / 2);
        [run_or_halve(first, command), run_or_halve(second, command)].concat()
    })
}

//! Stages a file, and words git's failures.

use crate::place::Place;
use crate::tree::WorkingTree;
use crate::uri::StorageUri;
use semiont_disk::error::{Error, Result};
use semiont_git::{Git, IGNORED};

impl WorkingTree {
    /// Queues a file for staging that was just written, or that was there already. Behind a link,
    /// that is the link and the file.
    pub fn stage(
        &self,
        uri: StorageUri,
        git: &Git,
        was_written: bool,
        done: impl FnOnce(Result<()>) + Send + 'static,
    ) {
        let paths =
            Place::find(&self.root, &uri, "open").and_then(|place| Ok(vec![place.file()?, place.entry]));
        let state =
            if was_written { "was written, but not staged" } else { "is unchanged, and was not staged" };
        let done =
            move |added: Result<()>| done(added.map_err(|it| git_failure(it, &uri, state, was_written)));
        match paths {
            Err(error) => done(Err(error)),
            Ok(paths) => git.stage(paths, |outcomes| {
                let (file, entry) = (outcomes[0].clone(), outcomes[1].clone());
                // A link may well point at a file that git ignores.
                let is_ignored = file.as_ref().is_err_and(|error| error.fields.contains_key(IGNORED));
                done(if is_ignored { entry } else { entry.and(file) });
            }),
        }
    }
}

/// Says first what became of the file.
pub fn git_failure(mut error: Error, uri: &StorageUri, state: &str, was_written: bool) -> Error {
    error.fields.remove(IGNORED);
    error.message = format!("{} {state}: {}", uri.as_str(), error.message);
    error.with("storageUri", uri.as_str()).with("written", was_written)
}

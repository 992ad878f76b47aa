//! Lets root, or a member of a group, write into another user's store without shutting them out.

use std::fs::{self, File, Metadata};
use std::io::{self, ErrorKind};
use std::path::Path;
use std::sync::OnceLock;

use crate::os;

static MODEL: OnceLock<Metadata> = OnceLock::new();

/// Has every new file and folder take after this folder, for the rest of the process.
/// Only the command may ask for that: a library must leave its host's files as Node makes them.
pub fn take_after(folder: Metadata) {
    MODEL.get_or_init(|| folder);
}

pub(super) fn apply_to(file: &File) -> io::Result<()> {
    MODEL.get().map_or(Ok(()), |model| os::share_access(model, file))
}

pub(super) fn create_dir_all(path: &Path) -> io::Result<()> {
    let Some(model) = MODEL.get() else { return fs::create_dir_all(path) };
    let missing: Vec<_> = path.ancestors().take_while(|folder| !folder.is_dir()).collect();
    missing.into_iter().rev().try_for_each(|folder| match os::create_shared_folder(model, folder) {
        Err(error) if error.kind() == ErrorKind::AlreadyExists && folder.is_dir() => Ok(()),
        outcome => outcome,
    })
}

//! Writes a file through the publish path, so that it seems to have been changed in place.

use std::fs::{self, Metadata};
use std::io::ErrorKind;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use crate::place::{Place, failure, require_file};
use crate::{StorageUri, WorkingTree, leftovers};
use semiont_disk::error::{IfPresent, IoContext, Result};
use semiont_disk::os;
use semiont_disk::paths::folder_of;
use semiont_disk::publish::{Folder, TempFile};
use semiont_store::backend::Staging;
use semiont_store::checksum::Checksum;

pub struct Overwrite {
    tree: WorkingTree,
    uri: StorageUri,
    draft: Option<Draft>,
    _turn: Arc<dyn Send + Sync>,
}

struct Draft {
    file: TempFile,
    target: PathBuf,
}

impl Overwrite {
    pub fn new(tree: WorkingTree, uri: StorageUri, turn: Arc<dyn Send + Sync>) -> Self {
        Self { tree, uri, draft: None, _turn: turn }
    }

    fn take_draft(&mut self) -> Result<Draft> {
        self.draft.take().map_or_else(|| self.begin(), Ok)
    }

    fn begin(&self) -> Result<Draft> {
        let place = Place::find(&self.tree.root, &self.uri, "open")?;
        if place.ends_in_separator() {
            return Err(failure(ErrorKind::IsADirectory, "open", &place.path));
        }
        if folder_of(&place.path).is_file() {
            // As from Node's recursive `mkdir`.
            return Err(failure(ErrorKind::AlreadyExists, "mkdir", folder_of(&place.path)));
        }
        let target = place.file()?;
        let replaced = replaceable(&target, &place.path)?;
        let folder = folder_of(&target);
        leftovers::sweep(folder);
        let create =
            if semiont_git::top_of(folder).is_some() { TempFile::create_hidden } else { TempFile::create };
        let mut file = place.with_folders(|| create(folder, &place.path, self.tree.durability))?;
        if let Some(replaced) = replaced {
            // Before the first byte, so that a private file's new content does not lie readable.
            file.copy_access(&replaced)?;
        }
        Ok(Draft { file, target })
    }
}

/// A rename would replace a read-only file or a device, which a plain write leaves as it is.
fn replaceable(target: &Path, shown: &Path) -> Result<Option<Metadata>> {
    let Some(metadata) = fs::metadata(target).during("open", shown).if_present()? else { return Ok(None) };
    require_file(&metadata, "open", shown)?;
    os::check_writable(target).during("open", shown).if_present()?;
    Ok(Some(metadata))
}

impl Staging for Overwrite {
    fn append(&mut self, bytes: &[u8]) -> Result<()> {
        let draft = self.take_draft()?;
        self.draft.insert(draft).file.write(bytes)
    }

    fn pause(&mut self) -> Result<()> {
        self.draft.as_mut().map_or(Ok(()), |draft| draft.file.pause())
    }

    fn commit(mut self: Box<Self>, tail: &[u8], _checksum: &Checksum) -> Result<String> {
        let Draft { mut file, target } = self.take_draft()?;
        file.write(tail)?;
        Folder::open_unlocked(folder_of(&target), self.tree.durability)?.publish(&mut file, &target)?;
        Ok(target.to_string_lossy().into_owned())
    }
}

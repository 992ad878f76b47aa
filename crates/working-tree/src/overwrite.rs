//! Writes a file through the publish path, so that it seems to have been changed in place.

use std::fs::{self, Metadata};
use std::io::ErrorKind;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use crate::leftovers;
use crate::place::{Place, failure, require_file};
use crate::tree::WorkingTree;
use crate::uri::StorageUri;
use semiont_disk::cancel::Cancel;
use semiont_disk::error::{IfPresent, IoContext, Result};
use semiont_disk::os;
use semiont_disk::paths::folder_of;
use semiont_disk::publish::{Durability, Folder, TempFile, publish_unflushed};
use semiont_store::backend::Staging;
use semiont_store::checksum::Checksum;
use semiont_store::writer::{WriteOptions, Writer};

impl WorkingTree {
    /// Touches nothing yet. It holds `turn` until it has published or is dropped, even if its
    /// caller is gone by then.
    pub fn writer(&self, uri: &StorageUri, turn: Arc<dyn Send + Sync>, cancel: &Cancel) -> Writer {
        let options = WriteOptions { cancel: cancel.clone(), ..WriteOptions::default() };
        Writer::new(
            Box::new(Overwrite { tree: self.clone(), uri: uri.clone(), draft: None, _turn: turn }),
            options,
        )
    }
}

struct Overwrite {
    tree: WorkingTree,
    uri: StorageUri,
    draft: Option<Draft>,
    _turn: Arc<dyn Send + Sync>,
}

struct Draft {
    file: TempFile,
    target: PathBuf,
}

/// The file that a write is to become.
struct Target {
    place: Place,
    path: PathBuf,
    replaced: Option<Metadata>,
}

impl Overwrite {
    fn take_draft(&mut self) -> Result<Draft> {
        self.draft.take().map_or_else(|| self.begin(self.target()?), Ok)
    }

    fn target(&self) -> Result<Target> {
        let place = Place::find(&self.tree.root, &self.uri, "open")?;
        if place.ends_in_separator() {
            return Err(failure(ErrorKind::IsADirectory, "open", &place.path));
        }
        if folder_of(&place.path).is_file() {
            // As from Node's recursive `mkdir`.
            return Err(failure(ErrorKind::AlreadyExists, "mkdir", folder_of(&place.path)));
        }
        let path = place.file()?;
        let replaced = replaceable(&path, &place.path)?;
        leftovers::sweep(folder_of(&path));
        Ok(Target { place, path, replaced })
    }

    fn begin(&self, Target { place, path: target, replaced }: Target) -> Result<Draft> {
        let folder = folder_of(&target);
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
        if self.draft.is_none() && self.tree.durability == Durability::Relaxed {
            let target = self.target()?;
            let Target { place, path, replaced } = &target;
            if place.with_folders(|| publish_unflushed(tail, path, replaced.as_ref(), &place.path))? {
                return Ok(path.to_string_lossy().into_owned());
            }
            self.draft = Some(self.begin(target)?);
        }
        let Draft { mut file, target } = self.take_draft()?;
        file.write(tail)?;
        Folder::open_unlocked(folder_of(&target), self.tree.durability)?.publish(&mut file, &target)?;
        Ok(target.to_string_lossy().into_owned())
    }
}

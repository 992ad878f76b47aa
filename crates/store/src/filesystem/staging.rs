//! Writes content to a folder, unless a sound copy is there.

use std::path::Path;

use super::duplicate::{Content, confirm, renew};
use super::root::{Root, folder_of};
use super::source::FileSource;
use crate::backend::{Staging, WHOLE};
use crate::checksum::Checksum;
use crate::layout::Key;
use crate::media_type::MediaType;
use crate::reader::Reader;
use semiont_disk::cancel::Cancel;
use semiont_disk::error::{ABORTED, NOT_FOUND, Result};
use semiont_disk::publish::{Durability, Folder, TempFile, create_folders};

pub struct FileStaging {
    root: Root,
    media_type: MediaType,
    cancel: Cancel,
    /// Lies in the root, since its folder is unknown until the last byte is hashed.
    appended: Option<TempFile>,
}

impl FileStaging {
    pub fn new(root: Root, media_type: MediaType, cancel: Cancel) -> Self {
        Self { root, media_type, cancel, appended: None }
    }

    fn publish(&mut self, folder: Folder, target: &Path, tail: &[u8], checksum: &Checksum) -> Result<()> {
        let Some(mut appended) = self.appended.take() else {
            let mut file = folder.temp_file(target)?;
            file.write(tail)?;
            return self.give_name(folder, &mut file, target);
        };
        match self.give_name(folder, &mut appended, target) {
            // This media type's folder is a mount of its own.
            Err(error) if error.code == "EXDEV" => self.publish_copy(&appended, target, checksum),
            outcome => outcome,
        }
    }

    fn publish_copy(&self, original: &TempFile, target: &Path, checksum: &Checksum) -> Result<()> {
        let folder = Folder::create(folder_of(target), self.root.durability)?;
        let mut copy = folder.temp_file(target)?;
        let source = FileSource::open(original.path().to_owned(), WHOLE)?;
        Reader::new(Box::new(source), original.path().display().to_string(), Some(*checksum), &self.cancel)
            .for_each_piece(|piece| copy.write(piece))?;
        self.give_name(folder, &mut copy, target)
    }

    fn give_name(&self, folder: Folder, file: &mut TempFile, target: &Path) -> Result<()> {
        // The file that is there may be one that a durable store has acknowledged.
        if self.root.durability == Durability::Relaxed && target.exists() {
            file.require_flush();
        }
        folder.publish(file, target)
    }
}

impl Staging for FileStaging {
    fn append(&mut self, bytes: &[u8]) -> Result<()> {
        let file = match &mut self.appended {
            Some(file) => file,
            None => self.appended.insert(temp_file_in_root(&self.root)?),
        };
        file.write(bytes)
    }

    fn pause(&mut self) -> Result<()> {
        self.appended.as_mut().map_or(Ok(()), TempFile::pause)
    }

    fn commit(mut self: Box<Self>, tail: &[u8], checksum: &Checksum) -> Result<String> {
        let content = match &mut self.appended {
            None => Content::InMemory(tail),
            Some(file) => {
                file.write(tail)?;
                Content::Hashed { checksum: *checksum, size: file.size() }
            }
        };
        let key = Key { checksum: *checksum, media_type: self.media_type.clone() };
        let target = self.root.path_of(&key);
        let folder = Folder::create(folder_of(&target), self.root.durability)?;

        match renew(&target, content, self.root.durability, &self.cancel) {
            Ok(true) => folder.flush()?,
            Ok(false) => self.publish(folder, &target, tail, checksum).or_else(|error| {
                // Windows refuses to replace an open file. A rival's sound copy serves as well.
                let was_refused = error.fields.get("syscall").is_some_and(|call| call == "rename");
                let has_rival = was_refused && confirm(&self.root, &key, content.size(), &self.cancel)?;
                if has_rival { Ok(()) } else { Err(error) }
            })?,
            Err(error) if error.code == ABORTED => return Err(error),
            Err(failed_flush) => {
                // The cache may now hold bytes that the disk lacks, and a retry would trust them.
                let _ = self.publish(folder, &target, tail, checksum);
                return Err(failed_flush);
            }
        }
        Ok(target.to_string_lossy().into_owned())
    }
}

/// Makes the root only if it is missing: `create_dir_all` reports a failed `stat` as `EEXIST`.
fn temp_file_in_root(Root { path: root, durability }: &Root) -> Result<TempFile> {
    match TempFile::create(root, root, *durability) {
        Err(error) if matches!(error.code, NOT_FOUND | "ENOTDIR") => {
            create_folders(root)?;
            TempFile::create(root, root, *durability)
        }
        outcome => outcome,
    }
}

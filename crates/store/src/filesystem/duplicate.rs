//! Decides whether a file that is already there can stand for content that is stored again.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use super::root::{Root, folder_of};
use crate::checksum::{Checksum, Hasher};
use crate::layout::Key;
use semiont_disk::cancel::Cancel;
use semiont_disk::error::{IfPresent, IoContext, Result};
use semiont_disk::os;
use semiont_disk::publish::{Durability, Folder};
use semiont_disk::times;

#[derive(Clone, Copy)]
pub enum Content<'a> {
    InMemory(&'a [u8]),
    Hashed { checksum: Checksum, size: u64 },
}

impl Content<'_> {
    pub fn size(self) -> u64 {
        match self {
            Self::InMemory(bytes) => bytes.len() as u64,
            Self::Hashed { size, .. } => size,
        }
    }
}

/// Whether a sound copy is there. If so, it is now young and durable.
pub fn confirm(root: &Root, key: &Key, size: u64, cancel: &Cancel) -> Result<bool> {
    let path = root.path_of(key);
    let Some(folder) = Folder::open(folder_of(&path), root.durability).if_present()? else {
        return Ok(false);
    };
    let is_there = renew(&path, Content::Hashed { checksum: key.checksum, size }, root.durability, cancel)?;
    if is_there {
        folder.flush()?;
    }
    Ok(is_there)
}

/// If `path` holds exactly `content`, makes that file young and flushes it. A file that cannot
/// be read or given a new time, such as another user's, counts as missing and gets replaced.
/// The caller holds the folder, so collection cannot come between the steps.
pub fn renew(path: &Path, content: Content<'_>, durability: Durability, cancel: &Cancel) -> Result<bool> {
    let Ok(mut file) = os::open_to_renew(path) else { return Ok(false) };
    let is_sound = holds(&mut file, content, cancel).unwrap_or(false);
    cancel.check()?;
    if !is_sound || !times::make_young(&file) {
        return Ok(false);
    }
    if durability == Durability::Full {
        os::flush_file(&file).inspect_err(|_| os::forget_cached(&file)).during("fsync", path)?;
    }
    Ok(true)
}

fn holds(file: &mut File, content: Content<'_>, cancel: &Cancel) -> std::io::Result<bool> {
    const PIECE: usize = 256 << 10;
    let size = content.size();
    let metadata = file.metadata()?;
    if !metadata.is_file() || metadata.len() != size {
        return Ok(false);
    }
    let mut buffer = vec![0; size.min(PIECE as u64) as usize];
    let mut hasher = Hasher::default();
    for offset in (0..size).step_by(PIECE) {
        let piece = &mut buffer[..(size - offset).min(PIECE as u64) as usize];
        file.read_exact(piece)?;
        match content {
            Content::InMemory(bytes) if !bytes[offset as usize..].starts_with(piece) => return Ok(false),
            Content::InMemory(_) => {}
            Content::Hashed { .. } if cancel.check().is_err() => return Ok(false),
            Content::Hashed { .. } => hasher.update(piece),
        }
    }
    Ok(match content {
        Content::InMemory(_) => true,
        Content::Hashed { checksum, .. } => hasher.finish() == checksum,
    })
}

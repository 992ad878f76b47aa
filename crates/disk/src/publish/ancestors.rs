//! Makes the way to a folder durable.
//!
//! A folder that exists may still be only in memory: another call or program may just have
//! made it. So each is flushed into its parent once, whoever made it.

use std::collections::HashMap;
use std::fs::File;
use std::io::ErrorKind;
use std::path::{Path, PathBuf};
use std::sync::LazyLock;
use std::time::Duration;

use parking_lot::Mutex;

use crate::error::{IoContext, Result};
use crate::os::{self, Identity, Incarnation};
use crate::times;

const MAX_REMEMBERED: usize = 16_384;
/// Folders are dated by a clock that ticks every 10 ms at worst. One that is deleted and made
/// again within a tick can have the same date, so a younger one is not remembered.
const MIN_AGE: Duration = Duration::from_millis(20);

/// Folders whose whole path is on disk. It never answers whether a folder exists, and one that
/// was deleted and made again has another mark.
static DURABLE: LazyLock<Mutex<HashMap<PathBuf, Mark>>> = LazyLock::new(Mutex::default);

/// What a folder is known again by.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Mark {
    pub identity: Identity,
    /// Nothing if a successor could not be told from it.
    incarnation: Option<Incarnation>,
}

impl Mark {
    pub fn of(folder: &File, path: &Path) -> Result<Self> {
        let metadata = folder.metadata().during("fstat", path)?;
        let incarnation = os::incarnation(folder, &metadata).filter(|it| match *it {
            Incarnation::Numbered(_) => true,
            Incarnation::Dated(time) => {
                time.elapsed().is_ok_and(|age| age > MIN_AGE + times::rounding_of(time))
            }
        });
        Ok(Self { identity: os::identity(&metadata), incarnation })
    }
}

pub fn flush(folder: &Path, mark: Mark) -> Result<()> {
    if DURABLE.lock().get(folder) == Some(&mark) {
        return Ok(());
    }
    if let Some(parent) = folder.parent() {
        flush_parent(parent, mark.identity)?;
    }
    if mark.incarnation.is_some() {
        let mut durable = DURABLE.lock();
        if durable.len() >= MAX_REMEMBERED {
            durable.clear();
        }
        durable.insert(folder.to_owned(), mark);
    }
    Ok(())
}

fn flush_parent(parent: &Path, child: Identity) -> Result<()> {
    let handle = match os::open_folder(parent) {
        // Such as another user's home above the store, where we cannot have made anything.
        Err(error) if error.kind() == ErrorKind::PermissionDenied => return Ok(()),
        opened => opened.during("open", parent)?,
    };
    let mark = Mark::of(&handle, parent)?;
    if mark.identity.device != child.device {
        // The child is a mount point or a link to one, which no store has made.
        return Ok(());
    }
    os::flush_folder(&handle).during("fsync", parent)?;
    drop(handle);
    flush(parent, mark)
}

//! Makes the way to a folder durable.
//!
//! A folder that exists may still be only in memory: another call or program may just have
//! made it. So each is flushed into its parent once, whoever made it.

use std::collections::HashMap;
use std::fs;
use std::io::ErrorKind;
use std::path::{Path, PathBuf};
use std::sync::LazyLock;
use std::time::Duration;

use parking_lot::Mutex;

use crate::error::{IoContext, Result};
use crate::os::{self, Identity};

const MAX_REMEMBERED: usize = 16_384;
/// Folders are dated by a clock that ticks every 10 ms at worst. One that is deleted and made
/// again within a tick can have the same identity, so a younger one is not remembered.
const MIN_AGE: Duration = Duration::from_millis(20);

/// Folders whose whole path is on disk. It never answers whether a folder exists, and one that
/// was deleted and made again has another identity.
static DURABLE: LazyLock<Mutex<HashMap<PathBuf, Identity>>> = LazyLock::new(Mutex::default);

pub fn flush(folder: &Path, identity: Identity) -> Result<()> {
    if DURABLE.lock().get(folder) == Some(&identity) {
        return Ok(());
    }
    let is_unique = identity.born.is_some_and(|born| born.elapsed().is_ok_and(|age| age > MIN_AGE));
    if let Some(parent) = folder.parent() {
        flush_parent(parent, identity)?;
    }
    if is_unique {
        let mut durable = DURABLE.lock();
        if durable.len() >= MAX_REMEMBERED {
            durable.clear();
        }
        durable.insert(folder.to_owned(), identity);
    }
    Ok(())
}

fn flush_parent(parent: &Path, child: Identity) -> Result<()> {
    let identity = os::identity(&fs::metadata(parent).during("stat", parent)?);
    if identity.device != child.device {
        // The child is a mount point or a link to one, which no store has made.
        return Ok(());
    }
    match os::open_folder(parent) {
        // Such as another user's home above the store, where we cannot have made anything.
        Err(error) if error.kind() == ErrorKind::PermissionDenied => return Ok(()),
        opened => os::flush_folder(&opened.during("open", parent)?).during("fsync", parent)?,
    }
    flush(parent, identity)
}

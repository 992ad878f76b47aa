//! A folder that hides temporary files from git, even after the process was killed.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Weak};

use parking_lot::Mutex;

use crate::error::{IoContext, Result};
use crate::names;

const IGNORE_FILE: &str = ".gitignore";

/// A cover costs more than a small write, so writes that overlap in a folder share one.
static BY_FOLDER: Mutex<BTreeMap<PathBuf, Weak<Cover>>> = Mutex::new(BTreeMap::new());

/// It vanishes when dropped, if nothing else is in it.
pub struct Cover(PathBuf);

impl Cover {
    /// Lies inside `folder`, so that its files get the device, group and default ACL of that one.
    pub(super) fn create(folder: &Path, purpose: &Path) -> Result<Arc<Self>> {
        let path = folder.join(names::temporary_name()?);
        fs::create_dir(&path).during("open", purpose)?;
        let cover = Arc::new(Self(path));
        fs::write(cover.0.join(IGNORE_FILE), "*\n").during("write", purpose)?;
        let mut by_folder = BY_FOLDER.lock();
        by_folder.retain(|_, cover| cover.strong_count() > 0);
        by_folder.insert(folder.to_owned(), Arc::downgrade(&cover));
        Ok(cover)
    }

    pub(super) fn in_use(folder: &Path) -> Option<Arc<Self>> {
        BY_FOLDER.lock().get(folder)?.upgrade()
    }

    /// Takes over one that a crash left.
    pub fn adopt(path: PathBuf) -> Self {
        Self(path)
    }

    pub fn path(&self) -> &Path {
        &self.0
    }
}

impl Drop for Cover {
    fn drop(&mut self) {
        // What stays is swept later.
        let _ = fs::remove_file(self.0.join(IGNORE_FILE));
        let _ = fs::remove_dir(&self.0);
    }
}

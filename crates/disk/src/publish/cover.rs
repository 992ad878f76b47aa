//! A folder that hides a temporary file from git, even after the process was killed.

use std::fs;
use std::path::{Path, PathBuf};

use crate::error::{IoContext, Result};
use crate::names;

const IGNORE_FILE: &str = ".gitignore";

/// It vanishes when dropped, if nothing else is in it.
pub struct Cover(PathBuf);

impl Cover {
    /// Lies inside `folder`, so that its files get the device, group and default ACL of that one.
    pub(super) fn create(folder: &Path, purpose: &Path) -> Result<Self> {
        let path = folder.join(names::temporary_name()?);
        fs::create_dir(&path).during("open", purpose)?;
        let cover = Self(path);
        fs::write(cover.0.join(IGNORE_FILE), "*\n").during("write", purpose)?;
        Ok(cover)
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

//! A lock between threads and processes that needs no file of its own, and ends with its holder.

use std::fs::{self, File};
use std::path::Path;

use crate::error::{IfPresent, IoContext, Result};
use crate::os;
use crate::publish::create_folders;

pub struct FolderLock {
    _handle: File,
}

impl FolderLock {
    /// Waits for the lock. There is none if the folder is missing.
    pub fn acquire(folder: &Path) -> Result<Option<Self>> {
        Self::wait_for(folder).if_present()
    }

    /// Waits for the lock, after making the folder and its parents if need be.
    pub fn create(folder: &Path) -> Result<Self> {
        // A holder may remove the folder that we wait for.
        for _ in 0..100 {
            match Self::acquire(folder)? {
                Some(lock) => return Ok(lock),
                None => create_folders(folder)?,
            }
        }
        Self::wait_for(folder)
    }

    fn wait_for(folder: &Path) -> Result<Self> {
        let mut attempts = 0;
        loop {
            let handle = os::files::lock_folder(folder).during("open", folder)?;
            let locked = os::identity(&handle.metadata().during("fstat", folder)?);
            let is_current = locked == os::identity(&fs::metadata(folder).during("stat", folder)?);
            attempts += 1;
            // If it was replaced meanwhile, others lock the new one. Some shares have no stable identities.
            if is_current || attempts == 100 {
                return Ok(Self { _handle: handle });
            }
        }
    }
}

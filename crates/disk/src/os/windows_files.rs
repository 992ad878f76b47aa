//! Locks, swaps and the marks of change, on Windows.

use std::fs::{File, Metadata};
use std::os::windows::fs::{MetadataExt, OpenOptionsExt};
use std::path::Path;
use std::time::Duration;
use std::{io, thread};

use super::windows::{
    DELETE, ERROR_SHARING_VIOLATION, FILE_FLAG_BACKUP_SEMANTICS, FILE_SHARE_READ_AND_WRITE,
};

/// Opens a folder, and waits until nobody else has it locked. Folders cannot be locked here, so
/// each holder asks for the right to delete it, and denies that right to others.
pub fn lock_folder(path: &Path) -> io::Result<File> {
    let mut options = File::options();
    options.access_mode(DELETE).share_mode(FILE_SHARE_READ_AND_WRITE);
    options.custom_flags(FILE_FLAG_BACKUP_SEMANTICS);
    // A program that only has the folder open, such as a shell, would keep us waiting for ever.
    for _ in 0..15_000 {
        match options.open(path) {
            Err(error) if error.raw_os_error() == Some(ERROR_SHARING_VIOLATION) => {
                thread::sleep(Duration::from_millis(2));
            }
            outcome => return outcome,
        }
    }
    options.open(path)
}

/// The time of the last write, in nanoseconds.
pub fn change_time(metadata: &Metadata) -> i128 {
    i128::from(metadata.last_write_time()) * 100
}

pub fn swap(_one: &Path, _other: &Path) -> bool {
    false
}

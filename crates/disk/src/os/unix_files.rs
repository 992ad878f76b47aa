//! Locks, swaps and the marks of change, on Linux and macOS.
#![allow(unsafe_code, reason = "std does not offer these system calls")]

use std::fs::{File, Metadata};
use std::io;
use std::os::unix::fs::MetadataExt;
use std::path::Path;

/// Opens a folder, and waits until nobody else has it locked.
pub fn lock_folder(path: &Path) -> io::Result<File> {
    let folder = super::open_folder(path)?;
    // Some shares have no locks. That must not stop a write.
    while folder.lock().is_err_and(|error| error.kind() == io::ErrorKind::Interrupted) {}
    Ok(folder)
}

/// The time of the last change of any kind, in nanoseconds. No program can set it.
pub fn change_time(metadata: &Metadata) -> i128 {
    i128::from(metadata.ctime()) * 1_000_000_000 + i128::from(metadata.ctime_nsec())
}

/// Gives each of two files the other's name, in one step. It says whether that worked.
#[cfg(target_os = "linux")]
pub fn swap(one: &Path, other: &Path) -> bool {
    use std::ffi::CString;
    use std::os::unix::ffi::OsStrExt;

    let [Ok(one), Ok(other)] = [one, other].map(|path| CString::new(path.as_os_str().as_bytes())) else {
        return false;
    };
    let (here, exchange) = (libc::AT_FDCWD, libc::RENAME_EXCHANGE);
    // SAFETY: both are C strings that outlive the call.
    unsafe { libc::syscall(libc::SYS_renameat2, here, one.as_ptr(), here, other.as_ptr(), exchange) == 0 }
}

#[cfg(not(target_os = "linux"))]
pub fn swap(_one: &Path, _other: &Path) -> bool {
    false
}

//! Windows.

use std::fs::{self, File, Metadata};
use std::ops::Range;
use std::os::windows::fs::OpenOptionsExt;
use std::path::Path;
use std::time::Duration;
use std::{io, thread};

use super::identity::{Identity, Incarnation};

pub(super) const DELETE: u32 = 0x0001_0000;
pub(super) const FILE_FLAG_BACKUP_SEMANTICS: u32 = 0x0200_0000;
pub(super) const FILE_SHARE_READ_AND_WRITE: u32 = 0b11;
const ERROR_INVALID_FUNCTION: i32 = 1;
const ERROR_ACCESS_DENIED: i32 = 5;
pub(super) const ERROR_SHARING_VIOLATION: i32 = 32;
const ERROR_NOT_SUPPORTED: i32 = 50;

/// Windows drops a final dot or space and reads `:` as a drive, which would name another folder.
pub fn allows_name(name: &str) -> bool {
    let is_forbidden = |c: char| c < ' ' || "<>:\"|?*".contains(c);
    !name.contains(is_forbidden) && !name.ends_with(['.', ' ']) && !is_device(name)
}

/// These open a device in any folder, and with any extension.
fn is_device(name: &str) -> bool {
    let stem = name.split('.').next().unwrap_or(name).trim_end().to_ascii_uppercase();
    let port = stem.strip_prefix("COM").or(stem.strip_prefix("LPT"));
    matches!(stem.as_str(), "CON" | "PRN" | "AUX" | "NUL" | "CONIN$" | "CONOUT$")
        || port.is_some_and(|number| number.chars().count() == 1 && "123456789¹²³".contains(number))
}

pub fn identity(_metadata: &Metadata) -> Identity {
    Identity { device: 0, inode: 0 }
}

/// Windows gives a recreated folder the old one's creation time.
pub fn incarnation(_folder: &File, _metadata: &Metadata) -> Option<Incarnation> {
    None
}

pub fn open_to_read(path: &Path) -> io::Result<File> {
    // A folder would be refused as a matter of rights.
    File::open(path).map_err(|error| if path.is_dir() { io::ErrorKind::IsADirectory.into() } else { error })
}

/// Opens a file so that it can be read, flushed and given a new time.
pub fn open_to_renew(path: &Path) -> io::Result<File> {
    File::options().read(true).write(true).open(path)
}

pub fn check_writable(path: &Path) -> io::Result<()> {
    let is_read_only = fs::metadata(path)?.permissions().readonly();
    if is_read_only { Err(io::Error::from_raw_os_error(ERROR_ACCESS_DENIED)) } else { Ok(()) }
}

/// A new file takes its rights from its folder here.
pub fn copy_access(_model: &Metadata, _file: &File) -> io::Result<()> {
    Ok(())
}

pub fn share_access(_model: &Metadata, _new: &File) -> io::Result<()> {
    Ok(())
}

pub fn create_shared_folder(_model: &Metadata, path: &Path) -> io::Result<()> {
    std::fs::create_dir(path)
}

pub fn is_public_folder(_folder: &Metadata) -> bool {
    false
}

/// A flush needs write access.
pub fn open_folder(path: &Path) -> io::Result<File> {
    File::options().write(true).custom_flags(FILE_FLAG_BACKUP_SEMANTICS).open(path)
}

/// Opens a folder and holds off `claim_folder` until the handle is closed. Folders cannot be
/// locked here, so the right to delete stands in: sharers deny it, and a claim asks for it.
pub fn share_folder(path: &Path) -> io::Result<File> {
    let mut options = File::options();
    options.write(true).share_mode(FILE_SHARE_READ_AND_WRITE);
    options.custom_flags(FILE_FLAG_BACKUP_SEMANTICS);
    retry_while_busy(|| options.open(path))
}

/// Opens a folder and holds off `share_folder`, unless somebody shares it now.
pub fn claim_folder(path: &Path) -> io::Result<Option<File>> {
    match File::options().access_mode(DELETE).custom_flags(FILE_FLAG_BACKUP_SEMANTICS).open(path) {
        Err(error) if error.raw_os_error() == Some(ERROR_SHARING_VIOLATION) => Ok(None),
        outcome => outcome.map(Some),
    }
}

pub fn flush_file(file: &File) -> io::Result<()> {
    file.sync_all()
}

pub fn flush_folder(folder: &File) -> io::Result<()> {
    match folder.sync_all() {
        // Shares cannot flush a folder, and there is nothing else to try.
        Err(error) if matches!(error.raw_os_error(), Some(ERROR_INVALID_FUNCTION | ERROR_NOT_SUPPORTED)) => {
            Ok(())
        }
        outcome => outcome,
    }
}

/// Closing a handle reports no write errors here.
pub fn close(file: File) -> io::Result<()> {
    drop(file);
    Ok(())
}

/// A reader or a virus scanner that has the target open makes a rename fail for a moment.
pub fn rename(from: &Path, to: &Path) -> io::Result<()> {
    retry_while_busy(|| fs::rename(from, to))
}

pub fn start_writeback(_file: &File, _range: Range<u64>) {}

pub fn forget_cached(_file: &File) {}

pub fn expect_to_fill<T>(_memory: &mut [T]) {}

fn retry_while_busy<T>(attempt: impl Fn() -> io::Result<T>) -> io::Result<T> {
    for pause_ms in [1, 2, 5, 10, 20, 50, 100, 200, 500, 1000] {
        match attempt() {
            Err(error)
                if matches!(error.raw_os_error(), Some(ERROR_ACCESS_DENIED | ERROR_SHARING_VIOLATION)) =>
            {
                thread::sleep(Duration::from_millis(pause_ms));
            }
            outcome => return outcome,
        }
    }
    attempt()
}

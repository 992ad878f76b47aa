//! Linux and macOS.
#![allow(unsafe_code, reason = "std does not offer these system calls")]

use std::ffi::CString;
use std::fs::{self, File, Metadata, TryLockError};
use std::io;
use std::ops::Range;
use std::os::fd::{AsRawFd, IntoRawFd};
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::{MetadataExt, OpenOptionsExt, PermissionsExt, fchown};
use std::path::Path;
use std::time::{Duration, UNIX_EPOCH};

use super::cached;
use super::identity::{Identity, Incarnation};

pub fn allows_name(_name: &str) -> bool {
    true
}

pub fn identity(metadata: &Metadata) -> Identity {
    Identity { device: metadata.dev(), inode: metadata.ino() }
}

/// The birth time is missing on musl, without `statx` and on many file systems. The time of the
/// last change is the last resort, since it also moves with every new name in the folder.
pub fn incarnation(folder: &File, metadata: &Metadata) -> Option<Incarnation> {
    let changed = || {
        let since_epoch =
            Duration::new(metadata.ctime().try_into().ok()?, metadata.ctime_nsec().try_into().ok()?);
        UNIX_EPOCH.checked_add(since_epoch)
    };
    // A file system that keeps no such time may show zero.
    let dated = |time: Option<_>| time.filter(|time| *time > UNIX_EPOCH).map(Incarnation::Dated);
    dated(metadata.created().ok())
        .or_else(|| generation(folder).map(Incarnation::Numbered))
        .or_else(|| dated(changed()))
}

#[cfg(target_os = "linux")]
fn generation(file: &File) -> Option<u64> {
    let mut number: u64 = 0;
    // SAFETY: `file` keeps the descriptor open, and the call writes at most a `long`.
    check(unsafe { libc::ioctl(file.as_raw_fd(), libc::FS_IOC_GETVERSION, &raw mut number) }).ok()?;
    (number != 0).then_some(number)
}

#[cfg(not(target_os = "linux"))]
fn generation(_file: &File) -> Option<u64> {
    None
}

/// Without `O_NONBLOCK`, a named pipe in a file's place would hold the thread for ever.
pub fn open_to_read(path: &Path) -> io::Result<File> {
    match File::options().read(true).custom_flags(libc::O_NONBLOCK).open(path) {
        // Samba or NFS holds a lease on the file, and gives it up for an open that waits.
        Err(error) if error.kind() == io::ErrorKind::WouldBlock => File::open(path),
        outcome => outcome.inspect(cached::survey_mount),
    }
}

/// Opens a file so that it can be read, flushed and given a new time.
pub fn open_to_renew(path: &Path) -> io::Result<File> {
    open_to_read(path)
}

/// Asks without opening the file, which watchers would take for a change.
pub fn check_writable(path: &Path) -> io::Result<()> {
    let path = CString::new(path.as_os_str().as_bytes())?;
    // SAFETY: `path` is a C string that outlives the call.
    check(unsafe { libc::faccessat(libc::AT_FDCWD, path.as_ptr(), libc::W_OK, libc::AT_EACCESS) })
}

/// Gives `file` the owner and the mode of `model`, as far as the system allows.
pub fn copy_access(model: &Metadata, file: &File) -> io::Result<()> {
    set_access(model, model.mode(), file)
}

/// Opens something new to those who may use the folder `model`, unless only we may write there.
pub fn share_access(model: &Metadata, new: &File) -> io::Result<()> {
    let own = new.metadata()?;
    if (own.uid(), own.gid()) == (model.uid(), model.gid()) && model.mode() & 0o022 == 0 {
        return Ok(());
    }
    // A file is only ever replaced, so the others need no right to write to it.
    let shared = model.mode() & if own.is_dir() { 0o2777 } else { 0o444 };
    set_access(model, own.mode() | shared, new)
}

pub fn create_shared_folder(model: &Metadata, path: &Path) -> io::Result<()> {
    fs::create_dir(path)?;
    // Root must not give away the target of a link that was put in the folder's place.
    let flags = libc::O_DIRECTORY | libc::O_NOFOLLOW;
    share_access(model, &File::options().read(true).custom_flags(flags).open(path)?)
}

/// Whether it is everybody's and nobody's, as `/tmp` is.
pub fn is_public_folder(folder: &Metadata) -> bool {
    folder.mode() & 0o1002 == 0o1002
}

fn set_access(model: &Metadata, mode: u32, file: &File) -> io::Result<()> {
    // Only root may give a file away, but anybody may pick among their own groups.
    let _ =
        fchown(file, Some(model.uid()), Some(model.gid())).or_else(|_| fchown(file, None, Some(model.gid())));
    match file.set_permissions(fs::Permissions::from_mode(mode)) {
        // On exFAT and SMB the mount decides the mode.
        Err(error) if is_unsupported(&error) || error.kind() == io::ErrorKind::PermissionDenied => Ok(()),
        outcome => outcome,
    }
}

pub fn open_folder(path: &Path) -> io::Result<File> {
    File::options().read(true).custom_flags(libc::O_DIRECTORY).open(path)
}

/// Opens a folder and holds off `claim_folder` until the handle is closed.
pub fn share_folder(path: &Path) -> io::Result<File> {
    let folder = open_folder(path)?;
    // Some shares have no locks. That must not stop a write.
    while folder.lock_shared().is_err_and(|error| error.kind() == io::ErrorKind::Interrupted) {}
    Ok(folder)
}

/// Opens a folder and holds off `share_folder`, unless somebody shares it now.
pub fn claim_folder(path: &Path) -> io::Result<Option<File>> {
    let folder = open_folder(path)?;
    Ok(match folder.try_lock() {
        Err(TryLockError::WouldBlock) => None,
        Ok(()) | Err(TryLockError::Error(_)) => Some(folder),
    })
}

pub fn flush_file(file: &File) -> io::Result<()> {
    match file.sync_all() {
        // On macOS std asks for F_FULLFSYNC, which shares and some disks refuse.
        Err(error) if cfg!(target_vendor = "apple") && is_unsupported(&error) => {
            // SAFETY: `file` keeps the descriptor open.
            check(unsafe { libc::fsync(file.as_raw_fd()) })
        }
        outcome => outcome,
    }
}

pub fn flush_folder(folder: &File) -> io::Result<()> {
    match flush_file(folder) {
        // SMB and FUSE cannot flush a folder, and there is nothing else to try.
        Err(error) if is_unsupported(&error) => Ok(()),
        outcome => outcome,
    }
}

fn is_unsupported(error: &io::Error) -> bool {
    let refusals = [libc::EINVAL, libc::ENOTSUP, libc::EOPNOTSUPP, libc::ENOSYS, libc::ENOTTY];
    error.raw_os_error().is_some_and(|number| refusals.contains(&number))
}

/// Dropping a `File` discards the result, and `close` is where NFS reports a failed write.
pub fn close(file: File) -> io::Result<()> {
    // SAFETY: `into_raw_fd` hands over the descriptor, so it is closed exactly once.
    check(unsafe { libc::close(file.into_raw_fd()) })
}

pub fn rename(from: &Path, to: &Path) -> io::Result<()> {
    fs::rename(from, to)
}

/// Lets the disk start on bytes that a later flush will wait for. That flush reports any error.
#[cfg(target_os = "linux")]
pub fn start_writeback(file: &File, range: Range<u64>) {
    let (offset, length) = (range.start as _, (range.end - range.start) as _);
    // SAFETY: `file` keeps the descriptor open, and no memory is passed.
    unsafe { libc::sync_file_range(file.as_raw_fd(), offset, length, libc::SYNC_FILE_RANGE_WRITE) };
}

#[cfg(not(target_os = "linux"))]
pub fn start_writeback(_file: &File, _range: Range<u64>) {}

/// After a failed flush, Linux keeps the bytes that the disk lacks and lets the next flush succeed.
/// This makes the next read show what the disk has.
#[cfg(target_os = "linux")]
pub fn forget_cached(file: &File) {
    // SAFETY: `file` keeps the descriptor open, and no memory is passed.
    unsafe { libc::posix_fadvise(file.as_raw_fd(), 0, 0, libc::POSIX_FADV_DONTNEED) };
}

#[cfg(not(target_os = "linux"))]
pub fn forget_cached(_file: &File) {}

/// Asks for huge pages behind fresh memory that is about to be filled, to save page faults.
#[cfg(target_os = "linux")]
pub fn expect_to_fill<T>(memory: &mut [T]) {
    const HUGE_PAGE: usize = 2 << 20;
    let start = memory.as_mut_ptr().cast::<u8>();
    let skipped = start.align_offset(HUGE_PAGE);
    let length = size_of_val(memory).saturating_sub(skipped) / HUGE_PAGE * HUGE_PAGE;
    if length > 0 {
        // SAFETY: the range lies within `memory`, and the advice leaves its content alone.
        unsafe { libc::madvise(start.add(skipped).cast(), length, libc::MADV_HUGEPAGE) };
    }
}

#[cfg(not(target_os = "linux"))]
pub fn expect_to_fill<T>(_memory: &mut [T]) {}

fn check(status: libc::c_int) -> io::Result<()> {
    if status == 0 { Ok(()) } else { Err(io::Error::last_os_error()) }
}

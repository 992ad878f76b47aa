//! Files that get their first name once they are written. Only Linux has them.

use std::fs::File;
use std::io;
use std::path::Path;

/// The mode is 0666 less the umask.
#[cfg(target_os = "linux")]
pub fn create(folder: &Path) -> io::Result<File> {
    use std::os::unix::fs::{MetadataExt, OpenOptionsExt};
    use std::sync::LazyLock;

    static CAN_BE_LINKED: LazyLock<bool> = LazyLock::new(|| Path::new("/proc/self/fd").is_dir());
    if !*CAN_BE_LINKED {
        return Err(io::ErrorKind::Unsupported.into());
    }
    let file = File::options().write(true).custom_flags(libc::O_TMPFILE).open(folder)?;
    // Older kernels forget the umask here on a file system without ACLs.
    if file.metadata()?.mode() & 0o777 == 0o666 { Err(io::ErrorKind::Unsupported.into()) } else { Ok(file) }
}

/// Fails if the name is taken.
#[cfg(target_os = "linux")]
#[allow(unsafe_code, reason = "std's hard_link does not follow the link in /proc")]
pub fn link(file: &File, name: &Path) -> io::Result<()> {
    use std::ffi::CString;
    use std::os::fd::AsRawFd;
    use std::os::unix::ffi::OsStrExt;

    use libc::{AT_FDCWD, AT_SYMLINK_FOLLOW};

    let from = CString::new(format!("/proc/self/fd/{}", file.as_raw_fd()))?;
    let to = CString::new(name.as_os_str().as_bytes())?;
    // SAFETY: both are C strings that outlive the call.
    let status = unsafe { libc::linkat(AT_FDCWD, from.as_ptr(), AT_FDCWD, to.as_ptr(), AT_SYMLINK_FOLLOW) };
    if status == 0 { Ok(()) } else { Err(io::Error::last_os_error()) }
}

#[cfg(not(target_os = "linux"))]
pub fn create(_folder: &Path) -> io::Result<File> {
    Err(io::ErrorKind::Unsupported.into())
}

#[cfg(not(target_os = "linux"))]
pub fn link(_file: &File, _name: &Path) -> io::Result<()> {
    Err(io::ErrorKind::Unsupported.into())
}

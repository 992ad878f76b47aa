//! Node's names for Unix error numbers.

use std::io;

macro_rules! names {
    ($($code:ident $description:literal),* $(,)?) => {
        &[$((libc::$code, stringify!($code), $description)),*]
    };
}

/// The descriptions are those of `util.getSystemErrorMap()`, so that messages equal Node's.
const NAMES: &[(i32, &str, &str)] = names![
    EACCES "permission denied",
    EAGAIN "resource temporarily unavailable",
    EBADF "bad file descriptor",
    EBUSY "resource busy or locked",
    EDQUOT "disk quota exceeded",
    EEXIST "file already exists",
    EFBIG "file too large",
    EILSEQ "illegal byte sequence",
    EINTR "interrupted system call",
    EINVAL "invalid argument",
    EIO "i/o error",
    EISDIR "illegal operation on a directory",
    ELOOP "too many symbolic links encountered",
    EMFILE "too many open files",
    EMLINK "too many links",
    ENAMETOOLONG "name too long",
    ENFILE "file table overflow",
    ENODEV "no such device",
    ENOENT "no such file or directory",
    ENOMEM "not enough memory",
    ENOSPC "no space left on device",
    ENOSYS "function not implemented",
    ENOTCONN "socket is not connected",
    ENOTDIR "not a directory",
    ENOTEMPTY "directory not empty",
    ENOTSUP "operation not supported on socket",
    ENXIO "no such device or address",
    EOVERFLOW "value too large for defined data type",
    EPERM "operation not permitted",
    EPIPE "broken pipe",
    EROFS "read-only file system",
    ESPIPE "invalid seek",
    ESTALE "stale file handle",
    ETIMEDOUT "connection timed out",
    ETXTBSY "text file is busy",
    EXDEV "cross-device link not permitted",
];

/// Node's `code`, `errno` and description for an error.
pub fn name_error(error: &io::Error) -> Option<(&'static str, i32, &'static str)> {
    let number = error.raw_os_error().unwrap_or(match error.kind() {
        io::ErrorKind::AlreadyExists => libc::EEXIST,
        io::ErrorKind::InvalidInput => libc::EINVAL,
        io::ErrorKind::IsADirectory => libc::EISDIR,
        io::ErrorKind::NotADirectory => libc::ENOTDIR,
        io::ErrorKind::OutOfMemory => libc::ENOMEM,
        io::ErrorKind::ResourceBusy => libc::EBUSY,
        _ => libc::EIO,
    });
    let &(_, code, description) = NAMES.iter().find(|(known, ..)| *known == number)?;
    Some((code, -number, description))
}

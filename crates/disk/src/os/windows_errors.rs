//! Node's names for Windows errors.

use std::io::{self, ErrorKind};

const ERROR_SHARING_VIOLATION: i32 = 32;

/// Node's `code`, `errno` and description for an error. The numbers are libuv's.
pub fn name_error(error: &io::Error) -> Option<(&'static str, i32, &'static str)> {
    let kind = match error.raw_os_error() {
        Some(ERROR_SHARING_VIOLATION) => ErrorKind::ResourceBusy,
        _ => error.kind(),
    };
    Some(match kind {
        ErrorKind::AlreadyExists => ("EEXIST", -4075, "file already exists"),
        ErrorKind::BrokenPipe => ("EPIPE", -4047, "broken pipe"),
        ErrorKind::CrossesDevices => ("EXDEV", -4037, "cross-device link not permitted"),
        ErrorKind::DirectoryNotEmpty => ("ENOTEMPTY", -4051, "directory not empty"),
        ErrorKind::InvalidFilename | ErrorKind::InvalidInput => ("EINVAL", -4071, "invalid argument"),
        ErrorKind::IsADirectory => ("EISDIR", -4068, "illegal operation on a directory"),
        ErrorKind::NotADirectory => ("ENOTDIR", -4052, "not a directory"),
        ErrorKind::NotFound => ("ENOENT", -4058, "no such file or directory"),
        ErrorKind::OutOfMemory => ("ENOMEM", -4057, "not enough memory"),
        ErrorKind::PermissionDenied => ("EPERM", -4048, "operation not permitted"),
        ErrorKind::ReadOnlyFilesystem => ("EROFS", -4043, "read-only file system"),
        ErrorKind::ResourceBusy => ("EBUSY", -4082, "resource busy or locked"),
        ErrorKind::StorageFull => ("ENOSPC", -4055, "no space left on device"),
        ErrorKind::UnexpectedEof => ("EIO", -4070, "i/o error"),
        _ => return None,
    })
}

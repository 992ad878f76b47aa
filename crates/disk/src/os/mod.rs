//! Everything that differs between operating systems. Both files offer the same functions.

#[cfg(unix)]
mod unix;
#[cfg(unix)]
pub use unix::*;

#[cfg(windows)]
mod windows;
#[cfg(windows)]
pub use windows::*;

#[cfg_attr(unix, path = "unix_errors.rs")]
#[cfg_attr(windows, path = "windows_errors.rs")]
mod errors;
pub use errors::name_error;

#[cfg_attr(unix, path = "unix_files.rs")]
#[cfg_attr(windows, path = "windows_files.rs")]
pub mod files;

#[cfg_attr(unix, path = "unix_process.rs")]
#[cfg_attr(windows, path = "windows_process.rs")]
pub mod process;

pub mod unnamed;

/// Tells a folder from an earlier one of the same name.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Identity {
    pub device: u64,
    pub inode: u64,
    /// Inode numbers are reused at once, so without this the identity proves nothing.
    pub born: Option<std::time::SystemTime>,
}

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

#[cfg_attr(target_os = "linux", path = "linux_cached.rs")]
#[cfg_attr(not(target_os = "linux"), path = "other_cached.rs")]
pub mod cached;

pub mod unnamed;

mod identity;
pub use identity::{Identity, Incarnation};

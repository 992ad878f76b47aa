//! What tells files and folders apart.

use std::time::SystemTime;

/// Differs between any two that exist at the same time.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Identity {
    pub device: u64,
    pub inode: u64,
}

/// Tells a folder from a deleted one, whose inode number it may have been given at once.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Incarnation {
    /// A number that the file system changes when it reuses an inode.
    Numbered(u64),
    /// A time at which the folder existed, so that any successor shows a later one.
    Dated(SystemTime),
}

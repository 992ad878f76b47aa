//! The short way for content that is at hand and needs no flush. Its file has no name while it is
//! written, so git cannot see it, and a crash leaves nothing.
//!
//! A durable write would gain nothing. Giving the name changes the file's count of links, which
//! on some file systems only a second flush of the file takes to the disk.

use std::fs::{self, Metadata};
use std::io::Write;
use std::path::Path;

use crate::error::{IoContext, Result};
use crate::names;
use crate::os::{self, unnamed};
use crate::paths::folder_of;

/// Atomically makes `bytes` the content of `target`, with the mode and owner of the file that is
/// `replaced`. False means that the system refused and nothing has changed, so use a `TempFile`.
pub fn publish_unflushed(
    bytes: &[u8],
    target: &Path,
    replaced: Option<&Metadata>,
    purpose: &Path,
) -> Result<bool> {
    let Ok(mut file) = unnamed::create(folder_of(target)) else { return Ok(false) };
    if let Some(replaced) = replaced {
        os::copy_access(replaced, &file).during("chmod", purpose)?;
    }
    file.write_all(bytes).during("write", purpose)?;
    // FUSE may report a failed write only at a close, and the file must stay open to get its name.
    file.try_clone().and_then(os::close).during("close", purpose)?;
    if replaced.is_none() {
        return Ok(unnamed::link(&file, target).is_ok());
    }
    // Only a rename can replace a file.
    let temporary = target.with_file_name(names::temporary_name()?);
    if unnamed::link(&file, &temporary).is_err() {
        return Ok(false);
    }
    let renamed = os::rename(&temporary, target).inspect_err(|_| drop(fs::remove_file(&temporary)));
    renamed.during("rename", target).map(|()| true)
}

//! A relative symbolic link points elsewhere once it is moved to another folder. That must not
//! let a client turn the owner's link into a way out of the project.

use std::fs;
use std::path::{Path, PathBuf};

use crate::uri::{SCHEME, StorageUri, refusal};
use semiont_disk::error::{IoContext, Result};
use semiont_disk::paths::{folder_of, follow_links};

/// Looks at `from`, and at everything in it if it is a folder. Both paths have real folders.
pub fn check(root: &Path, uri: &StorageUri, from: &Path, to: &Path) -> Result<()> {
    let mut pending = vec![(from.to_owned(), to.to_owned())];
    while let Some((old, new)) = pending.pop() {
        if let Ok(target) = fs::read_link(&old) {
            let before = follow_links(&folder_of(&old).join(&target)).ok();
            let after = landing(&new, &target);
            let is_harmless = |it: &Path| it.starts_with(to) || is_open_to_clients(root, it);
            if after != before && !after.as_deref().is_some_and(is_harmless) {
                let reason = format!("the symbolic link {old:?} would then point out of the project's files");
                return Err(refusal(uri.as_str(), &reason));
            }
        } else if old.is_dir() {
            for entry in fs::read_dir(&old).during("scandir", &old)? {
                let entry = entry.during("scandir", &old)?;
                if !entry.file_type().is_ok_and(|kind| kind.is_file()) {
                    pending.push((entry.path(), new.join(entry.file_name())));
                }
            }
        }
    }
    Ok(())
}

/// Where a link at `link` would lead. Its folders may not exist yet, so the system cannot be
/// asked to climb them.
fn landing(link: &Path, target: &Path) -> Option<PathBuf> {
    let (mut folder, mut rest) = (folder_of(link), target.strip_prefix(".").unwrap_or(target));
    while let Ok(below) = rest.strip_prefix("..") {
        (folder, rest) = (folder_of(folder), below);
    }
    follow_links(&folder.join(rest)).ok()
}

fn is_open_to_clients(root: &Path, path: &Path) -> bool {
    let below = follow_links(root).ok().and_then(|root| path.strip_prefix(root).ok());
    below.is_some_and(|below| StorageUri::parse(&format!("{SCHEME}{}", below.display())).is_ok())
}

//! What file servers, operating systems, sync tools and editors leave among other people's files.

use std::ffi::OsStr;
use std::path::Path;

/// As in `.AppleDouble`, `@eaDir`, `#recycle`, `$RECYCLE.BIN` and `~snapshot`.
const FIRST_CHARACTERS: [char; 5] = ['.', '@', '#', '$', '~'];
const NAMES: [&str; 13] = [
    "__MACOSX",
    "_gsdata_",
    "CVS",
    "lost+found",
    "Network Trash Folder",
    "RCS",
    "Recycled",
    "RECYCLER",
    "resource.frk",
    "System Volume Information",
    "Temporary Items",
    "TheFindByContentFolder",
    "TheVolumeSettingsFolder",
];

/// Whether a part of the path, which is relative to a folder of Semiont's, belongs to such a tool.
pub fn is_litter(below: &Path) -> bool {
    below.iter().map(OsStr::to_string_lossy).any(|name| {
        name.starts_with(FIRST_CHARACTERS) || NAMES.iter().any(|it| it.eq_ignore_ascii_case(&name))
    })
}

/// The names that this one may be a copy of, as `a` is for `a 2`, `a (conflict)` and `a.bak`.
pub(crate) fn originals_of(name: &str) -> impl Iterator<Item = &str> {
    const ENDINGS: [&str; 8] = [" ", "(", "~", ".bak", ".old", ".orig", ".sync-conflict", "_conflict"];
    ENDINGS.iter().filter_map(|ending| Some(name.split_once(ending)?.0))
}

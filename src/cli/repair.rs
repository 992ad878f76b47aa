//! What to do about the problems that `audit` and `verify` find. Lines fit 80 columns.

pub const STORED_CONTENT: &str = "\
To repair content, copy it from a backup, or store the original file again:
  semiont-content copy BACKUP STORE
  semiont-content put STORE FILE --type TYPE";

pub const MISSING_FILE: &str = "\
To repair a missing file, restore it from git or a backup.
If it is meant to be gone, archive its resource in Semiont.";

pub const CHANGED_FILE: &str = "\
To repair a changed file, restore it from git or a backup.
If the edit is meant to stay, update its resource in Semiont.";

pub const LINE_ENDINGS: &str = "\
To repair line endings, convert them back.
Git leaves them alone once .gitattributes has the line '* -text'.";

pub const LFS_POINTER: &str = "To repair a git-lfs pointer, fetch its file with 'git lfs pull'.";

pub const UNREADABLE: &str = "\
To read what was unreadable, check its permissions and its disk, or run this
as its owner.";

pub const LOG: &str = "\
To repair a log, stop the backend and restore the file from git or a backup.
Without one, delete only half-written lines and conflict markers.";

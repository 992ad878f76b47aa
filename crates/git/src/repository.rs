//! Decides which repository a root belongs to, and the environment that makes git agree.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};

use semiont_disk::paths::{folder_of, follow_links};

/// `process.env` as the caller has it. In a worker or under Jest it is not the process's own.
type Environment = BTreeMap<String, String>;

/// What git tells a hook about the hook's own repository.
const LOCATION_VARIABLES: [&str; 6] = [
    "GIT_DIR",
    "GIT_WORK_TREE",
    "GIT_COMMON_DIR",
    "GIT_OBJECT_DIRECTORY",
    "GIT_ALTERNATE_OBJECT_DIRECTORIES",
    "GIT_QUARANTINE_PATH",
];

/// Each changes how git reads a path that is marked as literal.
const PATTERN_VARIABLES: [&str; 4] =
    ["GIT_GLOB_PATHSPECS", "GIT_NOGLOB_PATHSPECS", "GIT_ICASE_PATHSPECS", "GIT_LITERAL_PATHSPECS"];

#[derive(Clone)]
pub struct Repository {
    pub root: PathBuf,
    /// Where git starts its search for the repository. From a root below the top, it would take
    /// a client's `HEAD`, `objects` and `refs` for one, and obey the `config` beside them.
    /// Naming the repository in `GIT_DIR` instead would skip git's `safe.directory` check.
    pub start: PathBuf,
    /// The top of the work tree, where one is known.
    pub top: Option<PathBuf>,
    /// Git will find a `.git` at `start`, and nothing else there that looks like a repository.
    pub is_sound: bool,
    pub environment: Environment,
}

impl Repository {
    /// A hook's variables name the repository that ran it, and with `GIT_DIR` alone git takes
    /// any folder for the top. So the repository that holds the root wins, unless
    /// `GIT_WORK_TREE` holds the root too.
    pub fn find(root: &Path, variables: &str) -> Self {
        let variables = variables.split('\0').filter_map(|variable| variable.split_once('='));
        let mut environment: Environment =
            variables.map(|(name, value)| (name.into(), value.into())).collect();
        let root = follow_links(root).unwrap_or_else(|_| root.to_owned());
        if let Some(top) = environment.get_mut("GIT_WORK_TREE") {
            *top = root.join(&*top).to_string_lossy().into_owned();
        }
        let named = environment.get("GIT_WORK_TREE").and_then(|top| follow_links(Path::new(top)).ok());
        let top = named.filter(|top| root.starts_with(top)).or_else(|| {
            let top = top_of(&root)?;
            forget_other_repositories(&mut environment, top);
            Some(top.to_owned())
        });
        environment.retain(|name, _| !PATTERN_VARIABLES.contains(&name.as_str()));
        // Two failures can only be told by their words. `LC_ALL` would do too, but it would
        // change how the user's filters read text.
        environment.insert("LANGUAGE".into(), "en".into());
        environment.insert("LC_MESSAGES".into(), "C".into());
        let start =
            top_of(&root).filter(|_| !environment.contains_key("GIT_DIR")).unwrap_or(&root).to_owned();
        let is_sound = git_folder(&start).join("HEAD").is_file() && !start.join("HEAD").exists();
        Self { root, start, top, is_sound, environment }
    }
}

/// The nearest folder with a `.git`, starting at `folder`.
pub fn top_of(folder: &Path) -> Option<&Path> {
    folder.ancestors().find(|candidate| candidate.join(".git").exists())
}

/// On Windows a real path starts with `\\?\` once it is long. Git does not know that form, and the
/// path would not seem to lie below a shorter one.
pub fn plain(path: &Path) -> PathBuf {
    path.to_str().filter(|_| cfg!(windows)).map_or_else(|| path.into(), |text| without_verbatim(text).into())
}

fn without_verbatim(path: &str) -> String {
    match path.strip_prefix(r"\\?\UNC\") {
        Some(share) => format!(r"\\{share}"),
        None => path.strip_prefix(r"\\?\").unwrap_or(path).to_owned(),
    }
}

fn forget_other_repositories(environment: &mut Environment, top: &Path) {
    if environment.contains_key("GIT_DIR") {
        environment.retain(|name, _| !LOCATION_VARIABLES.contains(&name.as_str()));
    }
    // During a commit, our own repository's index is the file that this variable names.
    environment.retain(|name, index| name != "GIT_INDEX_FILE" || !is_foreign_index(Path::new(index), top));
}

fn is_foreign_index(index: &Path, top: &Path) -> bool {
    let folder = top.join(folder_of(index));
    let is_git_folder = folder.join("HEAD").exists() || index.starts_with(".git");
    is_git_folder && follow_links(&folder).ok() != follow_links(&git_folder(top)).ok()
}

/// In a linked work tree or a submodule, `.git` is a file that names the folder.
fn git_folder(top: &Path) -> PathBuf {
    let pointer = fs::read_to_string(top.join(".git")).unwrap_or_default();
    top.join(pointer.strip_prefix("gitdir: ").map_or(".git", str::trim_end))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_long_windows_path_is_spelled_like_a_short_one() {
        assert_eq!(without_verbatim(r"\\?\C:\kb\a"), r"C:\kb\a");
        assert_eq!(without_verbatim(r"\\?\UNC\nas\kb\a"), r"\\nas\kb\a");
        assert_eq!(without_verbatim(r"\\nas\kb\a"), r"\\nas\kb\a");
    }
}

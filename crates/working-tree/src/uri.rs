//! Storage URIs. They come from HTTP clients, so one that parses stays inside the project.

use std::path::{self, Path, PathBuf};

use semiont_disk::error::{Error, Result};
use semiont_disk::names::is_temporary;
use semiont_disk::os;

pub const INVALID_URI: &str = "ERR_INVALID_STORAGE_URI";
pub(crate) const SCHEME: &str = "file://";

#[derive(Debug, Clone)]
pub struct StorageUri {
    text: String,
    relative_path: String,
    ends_in_separator: bool,
}

impl StorageUri {
    /// Reads the text after `file://` as Node's `path.join` does, with no percent-decoding and
    /// no look at the disk.
    pub fn parse(text: &str) -> Result<Self> {
        let Some(path) = text.strip_prefix(SCHEME) else {
            let message = format!("Invalid storage URI (must start with {SCHEME}): {text}");
            return Err(Error::new(INVALID_URI, message));
        };
        let mut names = Vec::new();
        for part in path.split(path::is_separator) {
            match part {
                "" | "." => {}
                ".." => drop(names.pop().ok_or_else(|| refusal(text, "it leaves the project's root"))?),
                name => match flaw(name, names.is_empty()) {
                    Some(reason) => return Err(refusal(text, reason)),
                    None => names.push(name),
                },
            }
        }
        let ends_in_separator = path.ends_with(path::is_separator);
        Ok(Self { text: text.to_owned(), relative_path: names.join("/"), ends_in_separator })
    }

    /// As the caller wrote it.
    pub fn as_str(&self) -> &str {
        &self.text
    }

    /// The same for every spelling: names with `/` between them. It is empty for the root.
    pub fn relative_path(&self) -> &str {
        &self.relative_path
    }

    /// Keeps a final separator, so that the system refuses to take the path for a file.
    pub fn path_in(&self, root: &Path) -> PathBuf {
        let mut path = root.to_owned();
        path.extend(self.relative_path.split_terminator('/'));
        if self.ends_in_separator {
            path.push("");
        }
        path
    }
}

pub(crate) fn refusal(uri: &str, reason: &str) -> Error {
    Error::new(INVALID_URI, format!("Invalid storage URI {uri:?}: {reason}"))
}

/// Why a URI may not hold this name.
pub(crate) fn flaw(name: &str, is_in_root: bool) -> Option<&'static str> {
    let plain = plain_spelling(name);
    if plain == ".GIT" || (cfg!(windows) && plain == "GIT~1") {
        Some("it reaches into .git")
    } else if is_in_root && (plain == ".SEMIONT" || (cfg!(windows) && plain == "SEMION~1")) {
        Some("it reaches into .semiont")
    } else if name.contains('\0') {
        Some("it holds a null character")
    } else if is_temporary(name) {
        Some("it has the name of a temporary file")
    } else if !os::allows_name(name) {
        Some("this system does not allow it as a file name")
    } else {
        None
    }
}

/// Leaves out what some file system overlooks in a name: NTFS final dots and
/// spaces, HFS+ invisible characters, both the letter case. A container on Linux may have
/// either mounted, so this holds on every system.
fn plain_spelling(name: &str) -> String {
    let is_invisible = |c| matches!(c, '\u{200c}'..='\u{200f}' | '\u{202a}'..='\u{202e}' | '\u{206a}'..='\u{206f}' | '\u{feff}');
    name.replace(is_invisible, "").trim_end_matches(['.', ' ']).to_uppercase()
}

#[cfg(test)]
mod tests {
    use std::path::Component;

    use proptest::prelude::*;

    use super::*;

    #[test]
    fn spellings_of_one_path_agree() {
        for text in ["file://a/b.md", "file:///a//b.md", "file://./a/x/../b.md", "file://a/b.md/."] {
            assert_eq!(StorageUri::parse(text).unwrap().relative_path(), "a/b.md", "{text}");
        }
    }

    #[test]
    fn refuses_other_spellings_of_protected_folders() {
        for path in [".GiT/x", "a/.git", ".git./x", ".g\u{200c}it", "a/../.ſemiont"] {
            assert_eq!(StorageUri::parse(&format!("file://{path}")).unwrap_err().code, INVALID_URI, "{path}");
        }
    }

    #[test]
    fn refuses_streams_and_short_names_only_on_windows() {
        for path in [".git::$DATA", ".semiont: notes.md", "git~1/x", "semion~1"] {
            assert_eq!(StorageUri::parse(&format!("file://{path}")).is_err(), cfg!(windows), "{path}");
        }
    }

    #[test]
    fn accepts_near_misses() {
        for path in [".gitignore", "a.git/x", "a/.semiont/x", ".semiont2", "..a", "%2e%2e/x"] {
            assert_eq!(StorageUri::parse(&format!("file://{path}")).unwrap().relative_path(), path);
        }
    }

    proptest! {
        #![proptest_config(ProptestConfig::with_cases(5000))]

        #[test]
        fn an_accepted_uri_stays_inside_the_project(
            path in "(/|/|/|\\.|\\.\\.|\\\\|a|C:|\0|\\.[gG]it|\\.[sS]emiont){0,9}"
        ) {
            if let Ok(uri) = StorageUri::parse(&format!("file://{path}")) {
                let resolved = uri.path_in(Path::new("/root"));
                let below = resolved.strip_prefix("/root").unwrap().to_str().unwrap().to_lowercase();
                let is_plain = |part| matches!(part, Component::Normal(name) if name != ".git");
                prop_assert!(Path::new(&below).components().all(is_plain));
                prop_assert!(!Path::new(&below).starts_with(".semiont"));
            }
        }
    }
}

//! What git would ignore, with or without a repository. The walker of `ignore` is not used, since it stops
//! reading a file at a line that is not UTF-8, and cannot stop at a repository's root unless it requires one.

use std::fs;
use std::path::Path;
use std::rc::Rc;

use ignore::gitignore::{Gitignore, GitignoreBuilder};

/// The rules that hold in a folder, the outermost first.
#[derive(Clone, Default)]
pub struct Rules(Vec<Rc<Gitignore>>);

impl Rules {
    pub fn above(folder: &Path) -> Self {
        let outer: Vec<_> = folder.ancestors().skip(1).collect();
        outer.into_iter().rfold(Self::default(), |rules, folder| rules.within(folder))
    }

    /// For a folder that lies directly in the one that these are for.
    pub fn within(&self, folder: &Path) -> Self {
        let mut rules = if folder.join(".git").exists() { Self::default() } else { self.clone() };
        rules.0.extend([".git/info/exclude", ".gitignore"].into_iter().filter_map(|name| read(folder, name)));
        rules
    }

    pub fn ignore(&self, path: &Path, is_folder: bool) -> bool {
        let mut verdicts = self.0.iter().rev().map(|rules| rules.matched(path, is_folder));
        verdicts.find(|verdict| !verdict.is_none()).is_some_and(|verdict| verdict.is_ignore())
    }
}

fn read(folder: &Path, name: &str) -> Option<Rc<Gitignore>> {
    // A pipe of that name would never end.
    let bytes = fs::read(Some(folder.join(name)).filter(|file| file.is_file())?).ok()?;
    let mut builder = GitignoreBuilder::new(folder);
    for line in decode(&bytes).trim_start_matches('\u{feff}').split(['\n', '\r']) {
        // As in git, a malformed pattern matches nothing.
        let _ = builder.add_line(None, line);
    }
    builder.build().ok().map(Rc::new)
}

/// PowerShell writes UTF-16.
fn decode(bytes: &[u8]) -> String {
    let unit = match bytes {
        [0xff, 0xfe, ..] => u16::from_le_bytes,
        [0xfe, 0xff, ..] => u16::from_be_bytes,
        _ => return String::from_utf8_lossy(bytes).into_owned(),
    };
    String::from_utf16_lossy(&bytes.as_chunks().0.iter().map(|pair| unit(*pair)).collect::<Vec<_>>())
}

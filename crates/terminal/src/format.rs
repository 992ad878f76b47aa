//! Words and figures for people.

use std::borrow::Cow;
use std::env;
use std::path::{Path, PathBuf};
use std::sync::LazyLock;

use indicatif::{HumanBytes, HumanCount};

use semiont_disk::error::Problem;
use semiont_store::media_type::MediaType;

/// Spells out each character that a terminal would obey, or that reorders or breaks a line.
/// It does so in JSON's way, so JSON passes through with its meaning intact.
pub fn harmless(text: &str) -> Cow<'_, str> {
    let is_active = |c: char| {
        c.is_control()
            || matches!(c, '\u{61c}' | '\u{200e}' | '\u{200f}' | '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
    };
    if !text.contains(is_active) {
        return text.into();
    }
    let spell = |c: char| if is_active(c) { format!("\\u{:04x}", u32::from(c)) } else { c.to_string() };
    text.chars().map(spell).collect()
}

pub fn size(bytes: u64) -> String {
    HumanBytes(bytes).to_string()
}

pub fn number(count: u64) -> String {
    HumanCount(count).to_string()
}

/// Such as `1 file` and `1,200 files`.
pub fn count(count: u64, noun: &str) -> String {
    format!("{} {noun}{}", number(count), if count == 1 { "" } else { "s" })
}

/// Such as `3 files (1.20 MiB)`.
pub fn files(files: u64, bytes: u64) -> String {
    format!("{} ({})", count(files, "file"), size(bytes))
}

pub fn media_type(media_type: &MediaType) -> String {
    type_name(media_type.as_str())
}

pub fn type_name(name: &str) -> String {
    if name.is_empty() { "(none)" } else { name }.to_owned()
}

/// Names the path once, whether or not the message has it.
pub fn problem(Problem { path, message, .. }: &Problem) -> String {
    if message.contains(&format!("'{path}'")) {
        plain(message)
    } else {
        format!("{path}: {}", plain(message))
    }
}

/// Makes a sentence of a failed system call, which the library words as Node does:
/// `EISDIR: illegal operation on a directory, open 'a'`. Any other message stays as it is.
pub fn plain(message: &str) -> String {
    let reword = || {
        let is_code = |word: &str| word.bytes().all(|byte| byte.is_ascii_uppercase());
        let (code, rest) = message.split_once(": ").filter(|(code, _)| is_code(code))?;
        let (reason, call) = rest.split_once(", ")?;
        let (call, path) = call.split_once(" '")?;
        let verb = match call {
            "open" | "read" | "write" => call,
            "stat" | "lstat" | "fstat" => "open",
            "scandir" => "list",
            "mkdir" => "create",
            "unlink" => "delete",
            "flock" => "lock",
            "chmod" | "close" | "fsync" | "rename" => "write",
            _ => return None,
        };
        let reason = match code {
            "EISDIR" => "it is a folder, where a file is needed",
            "ENOTDIR" => "a part of the path is not a folder",
            "ENOENT" => "there is no such file or folder",
            _ => reason,
        };
        Some(format!("Cannot {verb} '{path}: {reason} ({code})"))
    };
    reword().unwrap_or_else(|| message.to_owned())
}

/// Such as `2 missing, 1 damaged`, without those of which there are none.
pub fn tally(counts: &[(usize, &str)]) -> Option<String> {
    let present = counts.iter().filter(|(count, _)| *count > 0);
    let parts: Vec<_> = present.map(|(count, state)| format!("{} {state}", number(*count as u64))).collect();
    (!parts.is_empty()).then(|| parts.join(", "))
}

/// Shortened if it lies below the working directory, so that it can still be pasted into a command.
pub fn path(path: &str) -> String {
    static HERE: LazyLock<Option<PathBuf>> = LazyLock::new(|| env::current_dir().ok());
    let below = HERE
        .as_ref()
        .filter(|here| here.parent().is_some())
        .and_then(|here| Path::new(path).strip_prefix(here).ok());
    below.and_then(Path::to_str).filter(|below| !below.is_empty()).unwrap_or(path).to_owned()
}

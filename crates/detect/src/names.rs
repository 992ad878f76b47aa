//! Between file names and media types.

use semiont_store::extensions::without_parameters;
use semiont_store::extensions::{TABLE, known_extension};

pub fn media_type(filename: &str) -> Option<&'static str> {
    let (_, extension) = filename.rsplit(['/', '\\']).next()?.rsplit_once('.')?;
    let extension = extension.to_ascii_lowercase();
    let extension = usual_extension(&extension);
    // Where types share an extension, the table's last is the one in common use.
    let from_table = TABLE.iter().rfind(|(_, known)| known[1..] == *extension).map(|&(name, _)| name);
    from_table.or_else(|| mime_guess::from_ext(extension).first_raw().map(table_spelling))
}

/// Extensions that `mime_guess` lacks, or gives to another format than people mean by them.
fn usual_extension(extension: &str) -> &str {
    match extension {
        "bash" | "zsh" => "sh",
        "cc" | "cxx" | "hh" | "hpp" | "hxx" => "cpp",
        "cjs" | "jsx" | "mjs" => "js",
        "cts" | "mts" | "tsx" => "ts",
        "h" => "c",
        "kts" => "kt",
        "tgz" => "gz",
        "yml" => "yaml",
        other => other,
    }
}

/// The table's name for a format that the libraries know by another, or else the registered one.
pub fn table_spelling(media_type: &str) -> &str {
    match media_type {
        "application/x-gzip" => "application/gzip",
        "audio/m4a" | "audio/x-m4a" => "audio/mp4",
        "application/x-zip-compressed" => "application/zip",
        "audio/mp3" => "audio/mpeg",
        "image/jpg" => "image/jpeg",
        "text/rtf" => "application/rtf",
        "text/x-yaml" | "text/yaml" => "application/yaml",
        "audio/opus" => "audio/ogg",
        "audio/x-flac" => "audio/flac",
        "audio/x-wav" => "audio/wav",
        "image/vnd.microsoft.icon" => "image/x-icon",
        "text/x-markdown" => "text/markdown",
        other => other,
    }
}

/// An extension for a download name, with its dot.
pub fn suggest_extension(media_type: &str) -> Option<String> {
    let lower_case = without_parameters(media_type).to_ascii_lowercase();
    let name = table_spelling(&lower_case);
    if let Some(known) = known_extension(name) {
        return Some(known.to_owned());
    }
    if name.contains('*') {
        return None;
    }
    let (_, subtype) = name.split_once('/')?;
    let candidates = match name {
        "application/java-archive" => &["jar"],
        "application/postscript" => &["ps"],
        "application/vnd.microsoft.portable-executable" | "application/x-msdownload" => &["exe"],
        "application/x-bzip2" => &["bz2"],
        "audio/midi" => &["mid"],
        "video/mp2t" => &["ts"],
        "audio/mp4" => &["m4a"],
        "text/calendar" => &["ics"],
        "video/x-matroska" => &["mkv"],
        name => mime_guess::get_mime_extensions_str(name)?,
    };
    // The list is alphabetical. The usual one tends to be a word of the subtype, or has three letters.
    let is_a_word = |extension: &str| subtype.split(['-', '+', '.']).any(|word| word == extension);
    let best = candidates.iter().min_by_key(|extension| (!is_a_word(extension), extension.len() != 3))?;
    Some(format!(".{best}"))
}

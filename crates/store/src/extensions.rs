//! The extensions of stored files.
//!
//! Never change this table. Reads work out a file's name from it, so once a type was added,
//! they would no longer find what was stored under that type as `.dat`.

const UNKNOWN: &str = ".dat";

/// Sorted by media type.
pub const TABLE: [(&str, &str); 63] = [
    ("application/gzip", ".gz"),
    ("application/javascript", ".js"),
    ("application/json", ".json"),
    ("application/msword", ".doc"),
    ("application/octet-stream", ".bin"),
    ("application/pdf", ".pdf"),
    ("application/typescript", ".ts"),
    ("application/vnd.ms-excel", ".xls"),
    ("application/vnd.ms-powerpoint", ".ppt"),
    ("application/vnd.openxmlformats-officedocument.presentationml.presentation", ".pptx"),
    ("application/vnd.openxmlformats-officedocument.spreadsheetml.sheet", ".xlsx"),
    ("application/vnd.openxmlformats-officedocument.wordprocessingml.document", ".docx"),
    ("application/wasm", ".wasm"),
    ("application/x-7z-compressed", ".7z"),
    ("application/x-tar", ".tar"),
    ("application/x-yaml", ".yaml"),
    ("application/xml", ".xml"),
    ("application/yaml", ".yaml"),
    ("application/zip", ".zip"),
    ("audio/aac", ".aac"),
    ("audio/flac", ".flac"),
    ("audio/mpeg", ".mp3"),
    ("audio/ogg", ".ogg"),
    ("audio/wav", ".wav"),
    ("audio/webm", ".webm"),
    ("font/otf", ".otf"),
    ("font/ttf", ".ttf"),
    ("font/woff", ".woff"),
    ("font/woff2", ".woff2"),
    ("image/bmp", ".bmp"),
    ("image/gif", ".gif"),
    ("image/jpeg", ".jpg"),
    ("image/png", ".png"),
    ("image/svg+xml", ".svg"),
    ("image/tiff", ".tiff"),
    ("image/webp", ".webp"),
    ("image/x-icon", ".ico"),
    ("text/css", ".css"),
    ("text/csv", ".csv"),
    ("text/html", ".html"),
    ("text/javascript", ".js"),
    ("text/markdown", ".md"),
    ("text/plain", ".txt"),
    ("text/x-c", ".c"),
    ("text/x-c++", ".cpp"),
    ("text/x-csharp", ".cs"),
    ("text/x-go", ".go"),
    ("text/x-java", ".java"),
    ("text/x-kotlin", ".kt"),
    ("text/x-php", ".php"),
    ("text/x-python", ".py"),
    ("text/x-ruby", ".rb"),
    ("text/x-rust", ".rs"),
    ("text/x-shell", ".sh"),
    ("text/x-swift", ".swift"),
    ("text/x-typescript", ".ts"),
    ("text/xml", ".xml"),
    ("video/mp4", ".mp4"),
    ("video/mpeg", ".mpeg"),
    ("video/ogg", ".ogv"),
    ("video/quicktime", ".mov"),
    ("video/webm", ".webm"),
    ("video/x-msvideo", ".avi"),
];

/// The text up to the first `;`, trimmed as JavaScript trims, since that decides the folder.
pub fn without_parameters(media_type: &str) -> &str {
    let base = media_type.split_once(';').map_or(media_type, |(base, _)| base);
    base.trim_matches(|c: char| c == '\u{feff}' || (c.is_whitespace() && c != '\u{85}'))
}

/// The extension that the table gives a media type, whatever its letter case and parameters.
pub fn known_extension(media_type: &str) -> Option<&'static str> {
    let wanted = without_parameters(media_type).to_lowercase();
    let index = TABLE.binary_search_by_key(&wanted.as_str(), |(name, _)| name).ok()?;
    Some(TABLE[index].1)
}

pub fn stored_extension(media_type: &str) -> &'static str {
    known_extension(media_type).unwrap_or(UNKNOWN)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn trims_as_javascript_does() {
        assert_eq!(without_parameters("\u{feff}\u{a0}a/b\u{2028}\t; x=\n"), "a/b");
        assert_eq!(without_parameters("a/b\u{85}"), "a/b\u{85}");
    }

    #[test]
    fn finds_every_entry_in_any_spelling() {
        for (media_type, extension) in TABLE {
            assert_eq!(stored_extension(&format!(" {} ; q=1", media_type.to_uppercase())), extension);
        }
    }
}

//! The strings of JSON.

const SHORTEST_BASE64: usize = 1000;

/// Unlike a strict parser, it gets past half a surrogate pair, a raw tab and a stray backslash.
pub fn unescape(mut rest: &str) -> String {
    let unit = |text: &str| u16::from_str_radix(text.strip_prefix("\\u")?.get(..4)?, 16).ok();
    if is_bare_path(rest) {
        return rest.into();
    }
    let mut text = String::new();
    while let Some(at) = rest.find('\\') {
        text.push_str(&rest[..at]);
        rest = &rest[at..];
        let mut units = Vec::new();
        while let Some(next) = unit(rest) {
            units.push(next);
            rest = &rest[6..];
        }
        if !units.is_empty() {
            text.push_str(&String::from_utf16_lossy(&units));
            continue;
        }
        let (letter, length) = match rest.as_bytes().get(1) {
            Some(b'n') => ('\n', 2),
            Some(b'b' | b'f' | b'r' | b't') => (' ', 2),
            Some(&sign @ (b'"' | b'/' | b'\\')) => (char::from(sign), 2),
            _ => ('\\', 1),
        };
        text.push(letter);
        rest = &rest[length..];
    }
    text + rest
}

/// In `C:\Users\new` the first backslash is no escape, which shows that the second is none either.
fn is_bare_path(text: &str) -> bool {
    let is_escape = |after: &str| after.starts_with(['b', 'f', 'n', 'r', 't', 'u', '"', '/']);
    matches!(text.as_bytes(), [drive, b':', b'\\', ..] if drive.is_ascii_alphabetic())
        && !text.contains("\\\\")
        && !text.split('\\').skip(1).all(is_escape)
}

/// Such as a picture in a notebook, which would fill hundreds of chunks with noise.
pub fn is_base64(string: &str) -> bool {
    let data =
        string.strip_prefix("data:").and_then(|it| it.split_once(";base64,")).map_or(string, |it| it.1);
    let data = data.trim_end_matches(['=', '\n']).as_bytes();
    data.len() >= SHORTEST_BASE64
        && data.iter().all(|byte| byte.is_ascii_alphanumeric() || matches!(byte, b'+' | b'/'))
        && [u8::is_ascii_digit, u8::is_ascii_lowercase, u8::is_ascii_uppercase]
            .iter()
            .all(|kind| data.iter().any(kind))
}

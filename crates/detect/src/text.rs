//! Tells text from other bytes, and the few kinds of text that announce themselves.

pub struct Text {
    start: String,
    /// Text in an older encoding is hard to tell from a short run of other bytes.
    pub is_certain: bool,
}

pub fn decode(head: &[u8]) -> Option<Text> {
    let text = match head {
        [0xff, 0xfe, rest @ ..] => from_utf16(rest, u16::from_le_bytes),
        [0xfe, 0xff, rest @ ..] => from_utf16(rest, u16::from_be_bytes),
        _ if is_latin_utf16(head, 1) => from_utf16(head, u16::from_le_bytes),
        _ if is_latin_utf16(head, 0) => from_utf16(head, u16::from_be_bytes),
        _ => Text {
            start: String::from_utf8_lossy(head).into_owned(),
            is_certain: is_utf8(head) || is_mostly_ascii(head),
        },
    };
    let is_binary = |letter| matches!(letter, '\0'..='\x06' | '\x0e'..='\x19' | '\x1c'..='\x1f');
    (!text.start.contains(is_binary)).then_some(text)
}

/// The head may end in the middle of a character.
fn is_utf8(head: &[u8]) -> bool {
    str::from_utf8(head).err().is_none_or(|error| error.error_len().is_none())
}

fn is_mostly_ascii(head: &[u8]) -> bool {
    head.len() >= 16 && head.iter().filter(|byte| byte.is_ascii()).count() * 5 >= head.len() * 4
}

fn from_utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> Text {
    let units: Vec<u16> = bytes.as_chunks().0.iter().copied().map(unit).collect();
    Text { start: String::from_utf16_lossy(&units), is_certain: true }
}

/// Without a byte-order mark, UTF-16 shows only in the zeros of its Latin letters.
fn is_latin_utf16(head: &[u8], zero_at: usize) -> bool {
    let (pairs, _) = head.as_chunks::<2>();
    pairs.len() >= 4 && pairs.iter().filter(|pair| pair[zero_at] == 0).count() * 10 >= pairs.len() * 9
}

impl Text {
    pub fn media_type(&self) -> &'static str {
        let start = self.start.trim_start_matches('\u{feff}').trim_start().to_ascii_lowercase();
        if let Some(command) = start.strip_prefix("#!") {
            return script_type(command.lines().next().unwrap_or(""));
        }
        match root_element(&start) {
            Some("svg") => "image/svg+xml",
            Some("html" | "head" | "body") => "text/html",
            _ if start.starts_with("<!doctype html") => "text/html",
            _ if start.starts_with("<?xml") => "text/xml",
            _ if is_json(self.start.trim_start_matches('\u{feff}')) => "application/json",
            _ => "text/plain",
        }
    }
}

/// Whether a file of this type is text. Many short extensions also name some old binary format.
pub fn is_textual(media_type: &str) -> bool {
    const WORDS: [&str; 22] = [
        "xml",
        "json",
        "json5",
        "yaml",
        "toml",
        "javascript",
        "ecmascript",
        "sql",
        "sh",
        "csh",
        "tcl",
        "php",
        "tex",
        "latex",
        "texinfo",
        "subrip",
        "mpegurl",
        "postscript",
        "rtf",
        "mbox",
        "triples",
        "quads",
    ];
    let last_word = media_type.rsplit(['/', '+', '-', '.']).next().unwrap_or("");
    ["text/", "message/", "model/"].iter().any(|kind| media_type.starts_with(kind))
        || WORDS.contains(&last_word)
}

fn script_type(command: &str) -> &'static str {
    let program = |word: &str| match word.trim_end_matches(|letter: char| !letter.is_alphabetic()) {
        "sh" | "bash" | "dash" | "zsh" => Some("text/x-shell"),
        "python" => Some("text/x-python"),
        "node" => Some("text/javascript"),
        "ruby" => Some("text/x-ruby"),
        _ => None,
    };
    command.split(['/', ' ']).find_map(program).unwrap_or("text/plain")
}

/// The first tag's name, after any declarations and comments.
fn root_element(mut markup: &str) -> Option<&str> {
    loop {
        let tag = markup.trim_start().strip_prefix('<')?;
        let has_subset = || tag.split('>').next().is_some_and(|declaration| declaration.contains('['));
        let end = match tag.as_bytes() {
            [b'!', b'-', b'-', ..] => "-->",
            [b'!', ..] if has_subset() => "]>",
            [b'!' | b'?', ..] => ">",
            _ => {
                return tag
                    .split(|letter: char| letter.is_whitespace() || letter == '>' || letter == '/')
                    .next();
            }
        };
        markup = tag.split_once(end)?.1;
    }
}

/// A long document counts if it is sound as far as the head reaches.
fn is_json(text: &str) -> bool {
    let parsed = || serde_json::from_str::<serde::de::IgnoredAny>(text);
    text.trim_start().starts_with(['{', '['])
        && parsed().err().is_none_or(|error| error.is_eof() && text.len() >= super::HEAD / 2)
}

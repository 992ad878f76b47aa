//! JSON, as one `key: value` to a line. It is scanned and not parsed, so that numbers keep their
//! spelling, and a file with comments, several values or a cut end reads like any other.

use serde::de::IgnoredAny;

use super::Format;
use crate::category::Category;
use crate::decoding::load_text;
use crate::letters::without_colours;
use crate::output::{Gap, Output};
use crate::source::Source;
use crate::warning::Outcome;

pub const FORMAT: Format = Format {
    category: Category::Text,
    media_types: &[
        "application/json",
        "application/json5",
        "application/jsonl",
        "application/ld+json",
        "application/x-ipynb+json",
        "application/x-ndjson",
        "text/json",
    ],
    read,
};

const SHORTEST_BASE64: usize = 1000;

fn read(source: &mut Source, output: &mut Output) -> Outcome {
    write(&load_text(source, |_| None, output)?, output)
}

/// Whether each line at the start of a file is an object. The last may be cut.
pub fn is_lines(start: &str) -> bool {
    let is_object = |line: &str| {
        line.strip_prefix('{').is_some_and(|rest| rest.trim_start().starts_with('"'))
            && serde_json::from_str::<IgnoredAny>(line).err().is_none_or(|error| error.is_eof() && !line.ends_with('\n'))
    };
    !start.trim().is_empty() && start.split_inclusive('\n').all(|line| line.trim().is_empty() || is_object(line))
}

pub fn write(mut rest: &str, output: &mut Output) -> Outcome {
    while let Some(at) = rest.find(['"', ':', ',', '[', ']', '{', '}']) {
        output.words(&rest[..at])?;
        rest = &rest[at..];
        let mut length = 1;
        match rest.as_bytes()[0] {
            b'"' => {
                length = string_length(rest);
                write_string(&rest[..length], output)?;
            }
            b':' => output.words(": ")?,
            b'}' => output.gap(Gap::Paragraph)?,
            _ => output.gap(Gap::Line)?,
        }
        rest = &rest[length..];
        if rest.trim_start().starts_with(':') {
            rest = rest.trim_start();
        }
    }
    output.words(rest)
}

/// With both quotes. A string that lacks its second quote ends with its line.
fn string_length(text: &str) -> usize {
    let mut is_escaped = false;
    let end = text.bytes().skip(1).position(|byte| {
        let is_end = byte == b'\n' || (byte == b'"' && !is_escaped);
        is_escaped = byte == b'\\' && !is_escaped;
        is_end
    });
    end.map_or(text.len(), |end| end + 2)
}

fn write_string(quoted: &str, output: &mut Output) -> Outcome {
    let string = unescape(quoted[1..].strip_suffix('"').unwrap_or(&quoted[1..]));
    if is_base64(&string) {
        return Ok(());
    }
    for line in without_colours(&string).split_inclusive('\n') {
        output.words(line)?;
        if line.ends_with('\n') {
            output.gap(if line.trim().is_empty() { Gap::Paragraph } else { Gap::Line })?;
        }
    }
    Ok(())
}

/// Unlike a strict parser, it gets past half a surrogate pair, a raw tab and a stray backslash.
fn unescape(mut rest: &str) -> String {
    let unit = |text: &str| u16::from_str_radix(text.strip_prefix("\\u")?.get(..4)?, 16).ok();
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

/// Such as a picture in a notebook, which would fill hundreds of chunks with noise.
fn is_base64(string: &str) -> bool {
    let data = string.strip_prefix("data:").and_then(|it| it.split_once(";base64,")).map_or(string, |it| it.1);
    let data = data.trim_end_matches(['=', '\n']).as_bytes();
    data.len() >= SHORTEST_BASE64
        && data.iter().all(|byte| byte.is_ascii_alphanumeric() || matches!(byte, b'+' | b'/'))
        && [u8::is_ascii_digit, u8::is_ascii_lowercase, u8::is_ascii_uppercase].iter().all(|kind| data.iter().any(kind))
}

//! JSON, as one `key: value` to a line. It is scanned and not parsed, so that numbers keep their
//! spelling, and a file with comments, several values or a cut end reads like any other.

use super::Format;
use crate::category::Category;
use crate::decoding::load_text;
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

fn read(source: &mut Source, output: &mut Output) -> Outcome {
    let text = load_text(source, |_| None, output)?;
    let mut rest = text.as_str();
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
    let string = serde_json::from_str::<String>(quoted).unwrap_or_else(|_| quoted.trim_matches('"').to_owned());
    for (index, line) in without_colours(&string).split('\n').enumerate() {
        if index > 0 {
            output.gap(Gap::Line)?;
        }
        output.words(line)?;
    }
    Ok(())
}

/// Logs hold a terminal's colour codes, whose figures would stick to the next word.
fn without_colours(text: &str) -> String {
    let mut parts = text.split("\x1b[");
    let first = parts.next();
    let rest = parts.map(|part| {
        let after_figures = part.trim_start_matches(|letter| matches!(letter, '0'..='9' | ';'));
        after_figures.strip_prefix('m').unwrap_or(part)
    });
    first.into_iter().chain(rest).collect()
}

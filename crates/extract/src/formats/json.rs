//! JSON, as one `key: value` to a line. It is scanned and not parsed, so that numbers keep their
//! spelling, and a file with comments, several values or a cut end reads like any other.

use std::io::Seek;

use serde::de::IgnoredAny;

use super::{Format, geojson};
use crate::category::Category;
use crate::decoding::load_text;
use crate::json_strings::{is_base64, unescape};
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

fn read(source: &mut Source, output: &mut Output) -> Outcome {
    if geojson::read_if_it_is(source, output)? { Ok(()) } else { read_as_text(source, output) }
}

pub fn read_as_text(source: &mut Source, output: &mut Output) -> Outcome {
    source.rewind()?;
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

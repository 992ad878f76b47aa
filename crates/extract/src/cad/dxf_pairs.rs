//! A DXF file, as text or binary, as a stream of pairs of a code and a value.

use std::io::{self, BufRead, BufReader, ErrorKind, Read, Seek, SeekFrom};

use encoding_rs::{Encoding, WINDOWS_1252};

use crate::output::Output;
use crate::scanner::Scanner;
use crate::source::Source;
use crate::warning::{Outcome, Warning};

const BINARY_SIGNATURE: &[u8] = b"AutoCAD Binary DXF\r\n\x1a\0";

/// Gives false to stop.
pub type Visit<'a> = &'a mut dyn FnMut(u16, &str) -> bool;

pub fn walk(source: &mut Source, output: &mut Output, visit: Visit) -> Outcome {
    let mut head = Vec::new();
    source.by_ref().take(BINARY_SIGNATURE.len() as u64 + 2).read_to_end(&mut head)?;
    let Some(first_code) = head.strip_prefix(BINARY_SIGNATURE) else {
        return walk_text(source, output, visit);
    };
    source.seek(SeekFrom::Start(BINARY_SIGNATURE.len() as u64))?;
    match walk_binary(&mut BufReader::new(source), first_code == [0, 0], visit) {
        // The caller sees that the last pair is missing.
        Err(error) if error.kind() == ErrorKind::UnexpectedEof => Ok(()),
        outcome => Ok(outcome?),
    }
}

/// The encoding that a `$DWGCODEPAGE` such as `ANSI_1251` names.
pub fn code_page(name: &str) -> Option<&'static Encoding> {
    let name = name.trim().to_ascii_lowercase();
    let label = match name.trim_start_matches("ansi_").trim_start_matches("dos") {
        "866" => "ibm866".into(),
        "932" => "shift_jis".into(),
        "936" => "gbk".into(),
        "949" => "euc-kr".into(),
        "950" => "big5".into(),
        number if number.starts_with(|it: char| it.is_ascii_digit()) => format!("windows-{number}"),
        other => other.to_owned(),
    };
    Encoding::for_label_no_replacement(label.as_bytes())
}

fn declaration(head: &str) -> Option<&'static Encoding> {
    code_page(head.split_once("$DWGCODEPAGE")?.1.split_ascii_whitespace().nth(1)?)
}

fn walk_text(source: &mut Source, output: &mut Output, visit: Visit) -> Outcome {
    let mut scanner = Scanner::new(source, declaration)?;
    let (mut line, mut is_garbled) = (String::new(), false);
    // A program that turns each `\n` of `\r\n` into `\r\n` leaves a blank line after every line.
    let first_end = |head: &[u8]| head.iter().position(|&byte| byte == b'\n');
    let head = scanner.fill_buf()?.trim_ascii_start();
    let is_doubled =
        first_end(head).is_some_and(|end| head[end..].starts_with(b"\n\n") && !head.starts_with(b"999"));
    while scanner.next_line(&mut line)? {
        let Ok(code) = line.trim().parse() else {
            is_garbled |= !line.trim().is_empty();
            continue;
        };
        if is_doubled {
            scanner.accept(b'\n')?;
        }
        if !scanner.next_line(&mut line)? || !visit(code, &line) {
            break;
        }
    }
    scanner.finish(output);
    if is_garbled {
        Err(Warning::damaged("some lines are not where a code and its value belong"))
    } else {
        Ok(())
    }
}

/// Before R13 a code has one byte. Of the numbers only those of 16 bits are passed on.
fn walk_binary(reader: &mut impl BufRead, has_wide_codes: bool, visit: Visit) -> io::Result<()> {
    let (mut encoding, mut is_code_page, mut bytes) = (WINDOWS_1252, false, Vec::new());
    loop {
        let code = match array(reader)? {
            [low] if has_wide_codes => u16::from_le_bytes([low, array::<1>(reader)?[0]]),
            [255] => u16::from_le_bytes(array(reader)?),
            [code] => code.into(),
        };
        let skipped = match code {
            10..=59 | 110..=169 | 210..=239 | 460..=469 | 1010..=1059 => 8,
            90..=99 | 420..=429 | 440..=459 | 1071 => 4,
            290..=299 => 1,
            310..=319 | 1004 => array::<1>(reader)?[0].into(),
            60..=79 | 170..=179 | 270..=289 | 370..=389 | 400..=409 | 1060..=1070 => {
                visit(code, &i16::from_le_bytes(array(reader)?).to_string());
                0
            }
            _ => {
                bytes.clear();
                reader.read_until(0, &mut bytes)?;
                let text = bytes.strip_suffix(&[0]).ok_or(ErrorKind::UnexpectedEof)?;
                let text = str::from_utf8(text)
                    .map_or_else(|_| encoding.decode_without_bom_handling(text).0, Into::into);
                if is_code_page {
                    encoding = code_page(&text).unwrap_or(encoding);
                }
                is_code_page = text == "$DWGCODEPAGE";
                if !visit(code, &text) {
                    return Ok(());
                }
                0
            }
        };
        reader.read_exact(&mut [0; 255][..skipped])?;
    }
}

fn array<const N: usize>(reader: &mut impl Read) -> io::Result<[u8; N]> {
    let mut bytes = [0; N];
    reader.read_exact(&mut bytes).map(|()| bytes)
}

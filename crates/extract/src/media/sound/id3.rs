//! ID3 tags: versions 2.2 to 2.4 before the sound, and version 1 after it.

use encoding_rs::{UTF_16BE, UTF_16LE};

use super::genres::genre;
use crate::media::bytes::{Bytes, cut_short, decode, inflate};
use crate::media::description::Description;
use crate::media::labels::{Label, Labels, Rank};
use crate::media::window::{Span, Window};
use crate::warning::Outcome;

const IS_UNSYNCHRONISED: u8 = 0x80;
const HAS_EXTENSION: u8 = 0x40;
const HAS_FOOTER: u8 = 0x10;
const MAX_FRAME_BYTES: u64 = 64 << 10;

/// Reads the tags that start at `at`, if any do, and gives their end.
pub fn read(file: &mut Window, mut at: u64, description: &mut Description) -> Outcome<u64> {
    while let [b'I', b'D', b'3', version, _, flags, ref size @ ..] = *file.read(at, 10)? {
        let body = at + 10..at + 10 + from_seven_bits(size.big(0, 4)?);
        at = body.end + if flags & HAS_FOOTER == 0 { 0 } else { 10 };
        description.attempt("ID3 tags", |Description { labels, .. }| {
            if version > 3 || flags & IS_UNSYNCHRONISED == 0 {
                return read_frames(file, body, version, flags, labels);
            }
            // Before version 2.4, lengths count the bytes as they were before they were escaped.
            let plain = unescape(file.span(&body)?);
            read_frames(&mut Window::of_bytes(&plain), 0..plain.len() as u64, version, flags, labels)
        });
    }
    Ok(at)
}

/// Gives the place where the tag starts, or else the end of the file.
pub fn read_version_1(file: &mut Window, labels: &mut Labels) -> Outcome<u64> {
    let Some(start) = file.size.checked_sub(128).filter(|&start| file.has_at(start, b"TAG")) else {
        return Ok(file.size);
    };
    let tag = file.read(start, 128)?;
    let mut add = |label, value: &[u8]| labels.add_as(Rank::Fallback, label, value);
    for (label, at) in [(Label::Title, 3), (Label::Artist, 33), (Label::Album, 63), (Label::Comment, 97)] {
        add(label, &tag[at..at + 30]);
    }
    add(Label::Date, &tag[93..97]);
    if tag[125] == 0 {
        add(Label::Track, tag[126].to_string().as_bytes());
    }
    // Programs leave a zero for no genre, more often than they mean blues by it.
    if tag[127] > 0 {
        add(Label::Genre, genre(tag[127].into()).as_bytes());
    }
    Ok(start)
}

fn read_frames(file: &mut Window, tag: Span, version: u8, tag_flags: u8, labels: &mut Labels) -> Outcome {
    let (width, head_bytes) = if version == 2 { (3, 6) } else { (4, 10) };
    let mut at = tag.start;
    if version > 2 && tag_flags & HAS_EXTENSION != 0 {
        let size = file.read(at, 4)?.big(0, 4)?;
        at += if version == 3 { size + 4 } else { from_seven_bits(size) };
    }
    // Before version 2.4, the day and the month have a frame of their own.
    let (mut year, mut day_and_month) = (Vec::new(), Vec::new());
    while at + head_bytes <= tag.end && is_frame(file, at) {
        let head = file.read(at, head_bytes)?;
        let (kind, mut size) = (Kind::of(head.part(0, width)?), head.big(width, width)?);
        let flags = if version == 2 { 0 } else { head.big(9, 1)? as u8 };
        let start = at + head_bytes;
        if version > 3 {
            // iTunes once wrote the plain lengths of version 2.3 here.
            let short = from_seven_bits(size);
            let is_plain = size & 0x8080_8080 != 0
                || (!is_frame(file, start + short) && start + size < tag.end && is_frame(file, start + size));
            size = if is_plain { size } else { short };
        }
        at = start + size;
        if at > tag.end {
            return Err(cut_short());
        }
        let Some(kind) = kind else { continue };
        let flags = if version > 3 && tag_flags & IS_UNSYNCHRONISED != 0 { flags | 2 } else { flags };
        let frame = unpack(file.read(start, size.min(MAX_FRAME_BYTES))?, version, flags);
        match kind {
            Kind::Text(label) => add_frame(label, &frame, labels),
            Kind::Named => add_named_frame(&frame, labels),
            Kind::DayAndMonth => day_and_month = strings(&frame, 1).concat(),
            Kind::Year => {
                year = strings(&frame, 1).concat();
                labels.add(Label::Date, &year);
            }
        }
    }
    if let (4, Some((day, month))) = (year.len(), day_and_month.split_at_checked(2)) {
        labels.add_as(Rank::Preferred, Label::Date, [&year, month, day].concat());
    }
    Ok(())
}

fn is_frame(file: &mut Window, at: u64) -> bool {
    let is_name = |name: &[u8]| name.iter().all(|it| it.is_ascii_uppercase() || it.is_ascii_digit());
    file.read(at, 3).is_ok_and(|name| name.len() == 3 && is_name(name))
}

enum Kind {
    Text(Label),
    /// Its first string names it.
    Named,
    Year,
    DayAndMonth,
}

impl Kind {
    fn of(name: &[u8]) -> Option<Self> {
        match name {
            b"TXXX" | b"TXX" => Some(Self::Named),
            b"TYER" | b"TYE" => Some(Self::Year),
            b"TDAT" | b"TDA" => Some(Self::DayAndMonth),
            _ => label_of(name).map(Self::Text),
        }
    }
}

fn label_of(name: &[u8]) -> Option<Label> {
    Some(match name {
        b"TIT2" | b"TT2" => Label::Title,
        b"TPE1" | b"TP1" => Label::Artist,
        b"TALB" | b"TAL" => Label::Album,
        b"TPE2" | b"TP2" => Label::AlbumArtist,
        b"TCOM" | b"TCM" => Label::Composer,
        b"TCON" | b"TCO" => Label::Genre,
        b"TRCK" | b"TRK" => Label::Track,
        b"TIT3" | b"TT3" | b"TDES" => Label::Description,
        b"TKWD" => Label::Keywords,
        b"TDRC" => Label::Date,
        b"TCOP" | b"TCR" => Label::Copyright,
        b"COMM" | b"COM" => Label::Comment,
        b"USLT" | b"ULT" => Label::Lyrics,
        _ => return None,
    })
}

/// Empty if the frame is encrypted or damaged.
fn unpack(frame: &[u8], version: u8, flags: u8) -> Vec<u8> {
    let masks = if version > 3 { [0x08, 0x04, 0x40, 0x01, 0x02] } else { [0x80, 0x40, 0x20, 0x80, 0] };
    let [is_compressed, is_encrypted, has_group, has_length, is_escaped] =
        masks.map(|mask| flags & mask != 0);
    let frame = if is_escaped { unescape(frame) } else { frame.to_vec() };
    let content = frame.after(usize::from(has_group) + 4 * usize::from(has_length));
    match (is_encrypted, is_compressed) {
        (true, _) => Vec::new(),
        (_, true) => inflate(content).unwrap_or_default(),
        _ => content.to_vec(),
    }
}

/// At least one. They begin at `start`, in the encoding that the first byte names.
fn strings(frame: &[u8], start: usize) -> Vec<Vec<u8>> {
    let text = frame.after(start);
    match frame.first() {
        Some(&encoding @ (1 | 2)) => {
            let order = if encoding == 1 { UTF_16LE } else { UTF_16BE };
            let strings = text.as_chunks::<2>().0.split(|unit| *unit == [0, 0]);
            strings.map(|units| decode(units.as_flattened(), order).into_bytes()).collect()
        }
        _ => text.split(|&byte| byte == 0).map(<[u8]>::to_vec).collect(),
    }
}

/// ffmpeg writes comments and lyrics so.
fn add_named_frame(frame: &[u8], labels: &mut Labels) {
    if let [name, value, ..] = &strings(frame, 1)[..]
        && let Some(label) = label_of(name).or_else(|| Label::named(name))
    {
        labels.add_as(Rank::Fallback, label, value);
    }
}

fn add_frame(label: Label, frame: &[u8], labels: &mut Labels) {
    let has_heading = matches!(label, Label::Comment | Label::Lyrics);
    let mut values = strings(frame, if has_heading { 4 } else { 1 });
    // iTunes keeps its loudness and gaps as comments.
    if has_heading && values.remove(0).starts_with(b"iTun") {
        return;
    }
    for value in &values {
        labels.add(label, if label == Label::Genre { named_genre(value) } else { value });
    }
}

/// A genre is `Rock`, `17`, `(17)` or `(17)Rock`.
fn named_genre(value: &[u8]) -> &[u8] {
    let Ok(text) = str::from_utf8(value) else { return value };
    let (number, name) = text.strip_prefix('(').and_then(|rest| rest.split_once(')')).unwrap_or((text, ""));
    match number.parse::<u8>() {
        Ok(number) if name.is_empty() || name.starts_with('(') => genre(number.into()).as_bytes(),
        Ok(_) => name.as_bytes(),
        Err(_) => value,
    }
}

fn from_seven_bits(size: u64) -> u64 {
    size.to_be_bytes().iter().fold(0, |sum, &byte| sum << 7 | u64::from(byte & 0x7f))
}

/// A zero is put after each 255, so that no player takes a tag for sound.
fn unescape(bytes: &[u8]) -> Vec<u8> {
    let before = [0].iter().chain(bytes);
    bytes.iter().zip(before).filter(|&pair| pair != (&0, &0xff)).map(|(&byte, _)| byte).collect()
}

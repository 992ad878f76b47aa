//! The records of an old workbook, and the ways in which they hold text.

use encoding_rs::{Encoding, WINDOWS_1252};

use super::compound::{u16_at, utf16};

const CONTINUE: u16 = 0x3c;

/// A record with those that continue it, read from front to back.
pub struct Record<'a> {
    pub kind: u16,
    piece: &'a [u8],
    following: &'a [u8],
}

fn split(stream: &[u8]) -> Option<(u16, &[u8], &[u8])> {
    let (data, rest) = stream.get(4..)?.split_at_checked(u16_at(stream, 2)?.into())?;
    Some((u16_at(stream, 0)?, data, rest))
}

pub fn records(mut stream: &[u8]) -> impl Iterator<Item = Record<'_>> {
    std::iter::from_fn(move || {
        let (kind, piece, following) = split(stream)?;
        stream = following;
        Some(Record { kind, piece, following })
    })
}

pub fn encoding_of(code_page: u16) -> &'static Encoding {
    let label = match code_page {
        866 => "ibm866".into(),
        932 => "shift_jis".into(),
        936 => "gbk".into(),
        949 => "euc-kr".into(),
        950 => "big5".into(),
        1200 => "utf-16le".into(),
        10_000 | 32_768 => "macintosh".into(),
        10_007 => "x-mac-cyrillic".into(),
        65_001 => "utf-8".into(),
        number => format!("windows-{number}"),
    };
    Encoding::for_label(label.as_bytes()).unwrap_or(WINDOWS_1252)
}

impl<'a> Record<'a> {
    pub fn remaining(&self) -> usize {
        self.piece.len()
    }

    pub fn bytes<const COUNT: usize>(&mut self) -> Option<[u8; COUNT]> {
        let mut bytes = [0; COUNT];
        for byte in &mut bytes {
            *byte = self.take(1)?[0];
        }
        Some(bytes)
    }

    pub fn u16(&mut self) -> Option<u16> {
        self.bytes().map(u16::from_le_bytes)
    }

    pub fn u32(&mut self) -> Option<u32> {
        self.bytes().map(u32::from_le_bytes)
    }

    /// Reads what follows a text's length. Without an encoding, it is in the form of Excel 97.
    pub fn text(&mut self, length: usize, encoding: Option<&'static Encoding>) -> Option<String> {
        const IS_WIDE: u8 = 1;
        const HAS_SOUNDS: u8 = 4;
        const HAS_FONTS: u8 = 8;
        if let Some(encoding) = encoding {
            return Some(encoding.decode_without_bom_handling(self.piece.split_off(..length)?).0.into());
        }
        let Some([mut flags]) = self.bytes() else { return (length == 0).then(String::new) };
        let fonts = if flags & HAS_FONTS == 0 { 0 } else { self.u16()? };
        let sounds = if flags & HAS_SOUNDS == 0 { 0 } else { self.u32()? };
        let mut units: Vec<u16> = Vec::with_capacity(length);
        while units.len() < length {
            // Each record that goes on with a text says again how wide its letters are.
            if self.piece.is_empty() {
                [flags] = self.bytes()?;
                continue;
            }
            match (flags & IS_WIDE, length - units.len()) {
                (0, count) => units.extend(self.take(count)?.iter().map(|&byte| u16::from(byte))),
                (_, count) => units.extend(utf16(self.take(count * 2)?)),
            }
        }
        let mut unread = (usize::from(fonts) * 4).checked_add(sounds as usize)?;
        while unread > 0 {
            unread -= self.take(unread)?.len();
        }
        Some(String::from_utf16_lossy(&units))
    }

    /// At least one byte, and no more than the present record has.
    fn take(&mut self, most: usize) -> Option<&'a [u8]> {
        while self.piece.is_empty() {
            (_, self.piece, self.following) = split(self.following).filter(|next| next.0 == CONTINUE)?;
        }
        self.piece.split_off(..most.min(self.piece.len()))
    }
}

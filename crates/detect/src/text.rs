//! Tells text from other bytes.

pub struct Text {
    pub start: String,
    /// Text in an older encoding is hard to tell from a short run of other bytes.
    pub is_certain: bool,
}

pub fn decode(head: &[u8]) -> Option<Text> {
    let text = match head {
        [0xff, 0xfe, 0, 0, rest @ ..] => from_utf32(rest, u32::from_le_bytes)?,
        [0, 0, 0xfe, 0xff, rest @ ..] => from_utf32(rest, u32::from_be_bytes)?,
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

fn from_utf32(bytes: &[u8], unit: fn([u8; 4]) -> u32) -> Option<Text> {
    let start = bytes.as_chunks().0.iter().map(|&it| char::from_u32(unit(it))).collect::<Option<_>>()?;
    Some(Text { start, is_certain: true })
}

/// Without a byte-order mark, UTF-16 shows only in the zeros of its Latin letters.
fn is_latin_utf16(head: &[u8], zero_at: usize) -> bool {
    let (pairs, _) = head.as_chunks::<2>();
    pairs.len() >= 4 && pairs.iter().filter(|pair| pair[zero_at] == 0).count() * 10 >= pairs.len() * 9
}

//! The escapes in the strings of ISO 10303-21.

use encoding_rs::{Encoding, WINDOWS_1252};

/// A backslash that starts no escape stays, as in the Windows paths that many writers leave as they are.
pub fn unescape(mut rest: &str) -> String {
    let (mut text, mut page) = (String::new(), WINDOWS_1252);
    while let Some(at) = rest.find('\\') {
        text.push_str(&rest[..at]);
        rest = &rest[at + 1..];
        let (letters, after) = escape(rest, &mut page).unwrap_or(("\\".into(), rest));
        text.push_str(&letters);
        rest = after;
    }
    text + rest
}

/// What the text after a backslash stands for, and what follows that.
fn escape<'a>(rest: &'a str, page: &mut &'static Encoding) -> Option<(String, &'a str)> {
    let in_page =
        |page: &'static Encoding, byte: u8| page.decode_without_bom_handling(&[byte]).0.into_owned();
    Some(match rest.as_bytes() {
        [b'\\', ..] => ("\\".into(), &rest[1..]),
        [b'N', b'\\', ..] => ("\n".into(), &rest[2..]),
        [b'S', b'\\', byte @ b' '..=b'~', ..] => (in_page(page, byte + 0x80), &rest[3..]),
        [b'P', part @ b'A'..=b'I', b'\\', ..] => {
            *page = Encoding::for_label(format!("iso-8859-{}", part - b'A' + 1).as_bytes())?;
            (String::new(), &rest[3..])
        }
        [b'X', b'\\', ..] => {
            (in_page(WINDOWS_1252, u8::from_str_radix(rest.get(2..4)?, 16).ok()?), &rest[4..])
        }
        [b'X', width @ (b'2' | b'4'), b'\\', ..] => {
            let (figures, after) =
                rest[3..].split_at(rest[3..].bytes().take_while(u8::is_ascii_hexdigit).count());
            let groups = figures.as_bytes().chunks(if *width == b'2' { 4 } else { 8 });
            let numbers =
                groups.filter_map(|group| u32::from_str_radix(str::from_utf8(group).ok()?, 16).ok());
            let letters = match width {
                b'2' => String::from_utf16_lossy(&numbers.map(|it| it as u16).collect::<Vec<_>>()),
                _ => numbers.map(|it| char::from_u32(it).unwrap_or(char::REPLACEMENT_CHARACTER)).collect(),
            };
            (letters, after.strip_prefix("\\X0\\")?)
        }
        _ => return None,
    })
}

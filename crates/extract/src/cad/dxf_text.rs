//! The codes within the strings of a drawing.

use encoding_rs::{BIG5, EUC_KR, GBK, SHIFT_JIS};

/// The name of a layer or a block has escapes for letters, and no other codes.
pub fn name(text: &str) -> String {
    replace(text.trim(), &['\\'], letter)
}

/// The text of one line, as in `TEXT` and `ATTRIB`.
pub fn plain(text: &str) -> String {
    replace(text, &['\\', '%', '^'], |rest| letter(rest).or_else(|| symbol(rest)))
}

/// The text of paragraphs, as in `MTEXT`, without its fonts, sizes and colours.
pub fn formatted(text: &str) -> String {
    replace(text, &['\\', '%', '^', '{', '}'], |rest| {
        letter(rest).or_else(|| symbol(rest)).or_else(|| style(rest))
    })
}

/// What a code stands for, and its length.
type Code = Option<(String, usize)>;

fn replace(mut rest: &str, signs: &[char], code: fn(&str) -> Code) -> String {
    let mut text = String::new();
    while let Some(at) = rest.find(signs) {
        let (meaning, length) = code(&rest[at..]).unwrap_or_else(|| (rest[at..=at].into(), 1));
        text.extend([&rest[..at], &meaning]);
        rest = &rest[at + length..];
    }
    text + rest
}

/// `\U+00E9` is a unit of UTF-16, and `\M+1` leads two bytes of an Asian code page.
fn letter(rest: &str) -> Code {
    let hex = |text: &str| u16::from_str_radix(text.get(..4)?, 16).ok();
    if let Some(bytes) = rest.strip_prefix("\\M+") {
        let encoding = match bytes.as_bytes().first()? {
            b'1' => SHIFT_JIS,
            b'2' => BIG5,
            b'3' => EUC_KR,
            b'5' => GBK,
            _ => return None,
        };
        return Some((
            encoding.decode_without_bom_handling(&hex(&bytes[1..])?.to_be_bytes()).0.into_owned(),
            8,
        ));
    }
    let units: Vec<_> = (0..).map_while(|index| hex(rest.get(index * 7..)?.strip_prefix("\\U+")?)).collect();
    (!units.is_empty()).then(|| (String::from_utf16_lossy(&units), units.len() * 7))
}

fn symbol(rest: &str) -> Code {
    let (meaning, length) = match rest.as_bytes() {
        [b'^', b' ', ..] => ("^", 2),
        [b'^', b'I', ..] => (" ", 2),
        [b'^', b'J' | b'M', ..] => ("\n", 2),
        [b'%', b'%', b'c' | b'C', ..] => ("Ø", 3),
        [b'%', b'%', b'd' | b'D', ..] => ("°", 3),
        [b'%', b'%', b'p' | b'P', ..] => ("±", 3),
        [b'%', b'%', b'%', ..] => ("%", 3),
        // They turn a line through, over or under the text on and off.
        [b'%', b'%', b'k' | b'K' | b'o' | b'O' | b'u' | b'U', ..] => ("", 3),
        [b'%', b'%', ..] => return Some((char::from(rest.get(2..5)?.parse::<u8>().ok()?).into(), 5)),
        _ => return None,
    };
    Some((meaning.into(), length))
}

fn style(rest: &str) -> Code {
    Some(match rest.as_bytes() {
        [b'{' | b'}', ..] => (String::new(), 1),
        [b'\\', sign @ (b'\\' | b'{' | b'}'), ..] => (char::from(*sign).into(), 2),
        [b'\\', b'P' | b'N' | b'X', ..] => ("\n".into(), 2),
        [b'\\', b'~', ..] => (" ".into(), 2),
        [b'\\', b'L' | b'l' | b'O' | b'o' | b'K' | b'k', ..] => (String::new(), 2),
        [b'\\', b'A' | b'C' | b'c' | b'H' | b'Q' | b'T' | b'W', after @ ..] => {
            let number =
                after.iter().take_while(|byte| matches!(byte, b'0'..=b'9' | b'.' | b'-' | b'x')).count();
            (String::new(), 2 + number + usize::from(after.get(number) == Some(&b';')))
        }
        [b'\\', b'F' | b'f' | b'p', ..] => (String::new(), 3 + argument_length(&rest[2..])?),
        // A fraction or a tolerance, which must not run into the figures before it.
        [b'\\', b'S', ..] => {
            let stack = &rest[2..2 + argument_length(&rest[2..])?];
            (format!(" {}", plain(&stack.replace('#', "/").replace('^', " "))), 3 + stack.len())
        }
        _ => return None,
    })
}

/// Up to its semicolon, which is not looked for far, so that time grows only as the text does.
fn argument_length(text: &str) -> Option<usize> {
    text.bytes().take(500).position(|byte| byte == b';')
}

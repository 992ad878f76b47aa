//! The strings that a PDF holds outside its pages, such as its title.

use encoding_rs::Encoding;

/// The codes from 0x80 to 0xA0 of PDFDocEncoding. The others are those of Latin-1.
const UPPER_CODES: &str = "•†‡…—–ƒ⁄‹›−‰„“”‘’‚™ﬁﬂŁŒŠŸŽıłœšž\u{fffd}€";

pub fn decode(bytes: &[u8]) -> String {
    if let Some((encoding, _)) = Encoding::for_bom(bytes) {
        return encoding.decode_with_bom_removal(bytes).0.into_owned();
    }
    let letter = |&byte: &u8| {
        byte.checked_sub(0x80).and_then(|at| UPPER_CODES.chars().nth(at.into())).unwrap_or(byte.into())
    };
    // Many writers put UTF-8 here without a mark.
    str::from_utf8(bytes).map_or_else(|_| bytes.iter().map(letter).collect(), str::to_owned)
}

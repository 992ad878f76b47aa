//! Guesses which of the encodings before Unicode a text is in.

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{
    BIG5, EUC_JP, EUC_KR, Encoding, GBK, ISO_8859_2, MACINTOSH, SHIFT_JIS, WINDOWS_1250, WINDOWS_1251,
    WINDOWS_1252, X_MAC_CYRILLIC,
};

pub fn lines(bytes: &[u8]) -> impl Iterator<Item = &[u8]> {
    bytes.split(|byte| matches!(byte, b'\n' | b'\r')).filter(|line| !line.is_empty())
}

/// The lines that are valid in the encoding, unless more than a few are not.
pub fn nearly_all_lines(sample: &[u8], encoding: &'static Encoding) -> Option<Vec<u8>> {
    let is_valid =
        |line: &&[u8]| encoding.decode_without_bom_handling_and_without_replacement(line).is_some();
    let (valid, invalid): (Vec<_>, Vec<_>) = lines(sample).partition(is_valid);
    (invalid.len() * 8 <= valid.len()).then(|| valid.join(&b'\n'))
}

pub fn guess(sample: &[u8]) -> &'static Encoding {
    // The detector rules out an encoding over one bad byte, so it is asked again without such lines.
    let spoiled = [SHIFT_JIS, EUC_JP, EUC_KR, BIG5, GBK].into_iter().find(|&encoding| {
        let valid = nearly_all_lines(sample, encoding);
        valid.is_some_and(|valid| valid.len() + 1 < sample.len() && ask(&valid) == encoding)
    });
    spoiled.unwrap_or_else(|| correct(ask(sample), sample))
}

fn ask(bytes: &[u8]) -> &'static Encoding {
    let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
    // The file may have been cut in the middle of a character.
    detector.feed(bytes.trim_ascii_end(), false);
    detector.guess(None, Utf8Detection::Deny)
}

/// The detector takes £, « and » for letters of Central Europe, and knows no encoding of the Mac.
fn correct(guess: &'static Encoding, sample: &[u8]) -> &'static Encoding {
    if !guess.is_single_byte() {
        return guess;
    }
    let count = |sign: u8| sample.iter().filter(|&&byte| byte == sign).count();
    if guess == ISO_8859_2 && count(0xab) > 0 && count(0xab) == count(0xbb) {
        let unquoted: Vec<u8> = sample.iter().copied().filter(|byte| !matches!(byte, 0xab | 0xbb)).collect();
        return if [ISO_8859_2, WINDOWS_1250].contains(&ask(&unquoted)) {
            WINDOWS_1250
        } else {
            WINDOWS_1252
        };
    }
    let decode = |encoding: &'static Encoding| -> Vec<char> {
        encoding.decode_without_bom_handling(sample).0.chars().collect()
    };
    let text = decode(guess);
    let mac = if guess == WINDOWS_1251 { X_MAC_CYRILLIC } else { MACINTOSH };
    let (odd, as_mac) = (oddities(&text), decode(mac));
    if odd >= 2 && oddities(&as_mac) * 4 < odd && accented(&as_mac) * 2 >= accented(&text) {
        mac
    } else if accented(&text) == 0 {
        WINDOWS_1252
    } else {
        guess
    }
}

/// Pairs of letters that are not both ASCII.
fn accented(text: &[char]) -> usize {
    text.windows(2)
        .filter(|pair| pair.iter().all(|it| it.is_alphabetic()) && !pair.iter().all(char::is_ascii))
        .count()
}

/// Capitals and control characters beyond ASCII that follow a small letter.
fn oddities(text: &[char]) -> usize {
    let is_odd = |letter: char| !letter.is_ascii() && (letter.is_uppercase() || letter.is_control());
    text.windows(2).filter(|pair| pair[0].is_lowercase() && is_odd(pair[1])).count()
}

//! Western text from DOS or an old Mac, which the detector does not know. Excel still offers both for CSV.

use encoding_rs::{Encoding, MACINTOSH, WINDOWS_1252};

use crate::encoding::Charset;

/// The upper half of code page 850, which has the accented letters of code page 437 in the same places.
const DOS: &str = "ÇüéâäàåçêëèïîìÄÅÉæÆôöòûùÿÖÜø£Ø×ƒáíóúñÑªº¿®¬½¼¡«»░▒▓│┤ÁÂÀ©╣║╗╝¢¥┐\
                   └┴┬├─┼ãÃ╚╔╩╦╠═╬¤ðÐÊËÈıÍÎÏ┘┌█▄¦Ì▀ÓßÔÒõÕµþÞÚÛÙýÝ¯´\u{ad}±‗¾¶§÷¸°¨·¹³²■\u{a0}";
const COMMON_LETTERS: &str = "àáâãäåæçèéêëìíîïñòóôõöøùúûüß";
/// They decide when both readings give letters.
const FREQUENT_LETTERS: &str = "àáãäåèéíñóöøü";
const COMMON_SIGNS: &str = "£€°§«»¿¡©®ºª±µ²³½·‘’“”–—…\u{a0}";
/// Signs that no word holds or ends with.
const STRAY_SIGNS: &str = "‚„ƒˆ˜¡¤¦¨";
/// These may end one, as in `Smith†` and `JP¥`.
const FINAL_SIGNS: &str = "”†‡‰•¢¥§";

pub fn dos_letter(byte: u8) -> char {
    byte.checked_sub(0x80).and_then(|index| DOS.chars().nth(index.into())).unwrap_or(byte.into())
}

/// The guess stands unless it breaks words that one of the two reads well.
pub fn reconsider(guess: &'static Encoding, sample: &[u8]) -> Charset {
    let decode = |it: &'static Encoding| it.decode_without_bom_handling(sample).0.chars().collect::<Vec<_>>();
    let high_bytes = sample.iter().filter(|byte| !byte.is_ascii()).count();
    let as_guessed = decode(if guess.is_single_byte() { guess } else { WINDOWS_1252 });
    let as_dos: Vec<_> = sample.iter().copied().map(dos_letter).collect();
    let is_frequent = |[_, letter, _]: [char; 3]| FREQUENT_LETTERS.contains(letter);
    let [dos, mac] =
        [as_dos, decode(MACINTOSH)].map(|text| (count(&text, is_at_home), count(&text, is_frequent)));
    // Half of each character of East Asia may be an ASCII letter, but then they are few.
    let is_latin = sample.iter().filter(|byte| byte.is_ascii_alphabetic()).count() > high_bytes * 2;
    let broken = count(&as_guessed, breaks_word);
    if !is_latin || broken == 0 || broken * 5 < high_bytes || dos.max(mac).0 * 10 < high_bytes * 9 {
        return Charset::Web(guess);
    }
    if dos > mac || (dos == mac && guess != MACINTOSH) { Charset::Dos } else { Charset::Web(MACINTOSH) }
}

/// Of the characters beyond ASCII, each between its neighbours.
fn count(text: &[char], test: fn([char; 3]) -> bool) -> usize {
    let at = |index: usize| text.get(index).copied().unwrap_or(' ');
    let foreign = (0..text.len()).filter(|&index| !text[index].is_ascii());
    foreign.filter(|&index| test([at(index.wrapping_sub(1)), at(index), at(index + 1)])).count()
}

fn breaks_word([before, letter, after]: [char; 3]) -> bool {
    let is_inside = before.is_ascii_alphabetic() && after.is_ascii_alphabetic();
    // The Italian word è, as DOS and the Mac write it.
    let is_lone = matches!(letter, 'Š' | 'Ź') && before == ' ' && after == ' ';
    letter.is_control()
        || is_lone
        || (letter.is_uppercase() && (before.is_ascii_lowercase() || (is_inside && after.is_lowercase())))
        || (before.is_ascii_alphabetic() && STRAY_SIGNS.contains(letter))
        || (is_inside && (FINAL_SIGNS.contains(letter) || (letter.is_alphabetic() && letter >= 'Ͱ')))
}

fn is_at_home([before, letter, after]: [char; 3]) -> bool {
    if COMMON_SIGNS.contains(letter) {
        return !(before.is_alphabetic() && after.is_alphabetic()) || letter == '’';
    }
    let is_in_word = before.is_ascii_alphabetic() || after.is_ascii_alphabetic() || "àèé".contains(letter);
    let fits_case = match letter.is_uppercase() {
        true => !(before.is_lowercase() || (before.is_uppercase() && after.is_lowercase())),
        false => !after.is_uppercase() || letter == 'ß',
    };
    is_in_word && fits_case && letter.to_lowercase().all(|it| COMMON_LETTERS.contains(it))
}

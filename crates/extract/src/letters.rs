//! Characters that stand for something other than what a user would type.

use std::borrow::Cow;

use unicode_normalization::UnicodeNormalization;

/// What the font Symbol shows for the codes from 0x20, and for those from 0xA0.
const SYMBOL_LOWER: &str =
    " !∀#∃%&∋()∗+,−./0123456789:;<=>?≅ΑΒΧΔΕΦΓΗΙϑΚΛΜΝΟΠΘΡΣΤΥςΩΞΨΖ[∴]⊥_‾αβχδεφγηιϕκλμνοπθρστυϖωξψζ{|}∼";
const SYMBOL_UPPER: &str = "€ϒ′≤⁄∞ƒ♣♦♥♠↔←↑→↓°±″≥×∝∂•÷≠≡≈…⏐⎯↵ℵℑℜ℘⊗⊕∅∩∪⊃⊇⊄⊂⊆∈∉∠∇®©™∏√⋅¬∧∨⇔⇐⇑⇒⇓◊⟨®©™∑";

/// What the font Symbol shows for a character, so that 5 μg does not become 5 mg.
pub fn in_symbol_font(letter: char) -> char {
    let shown = match u32::from(letter) as usize {
        code @ (0x20..0x7f | 0xf020..0xf07f) => SYMBOL_LOWER.chars().nth((code & 0xff) - 0x20),
        code @ 0xf0a0..0xf100 => SYMBOL_UPPER.chars().nth(code - 0xf0a0),
        _ => None,
    };
    shown.unwrap_or(letter)
}

/// The same for private codes only, which is how Windows numbers that font.
pub fn private_in_symbol_font(letter: char) -> char {
    if letter.is_ascii() { letter } else { in_symbol_font(letter) }
}

/// Text that was pasted from a PDF holds them, and no one types them in a search.
pub fn without_ligatures(text: &str) -> Cow<'_, str> {
    let is_ligature = |letter| ('\u{fb00}'..='\u{fb06}').contains(&letter);
    if text.is_ascii() || !text.contains(is_ligature) {
        return text.into();
    }
    let mut plain = String::new();
    for letter in text.chars() {
        if is_ligature(letter) { plain.extend(letter.nfkc()) } else { plain.push(letter) }
    }
    plain.into()
}

/// Logs hold a terminal's colour codes, whose figures would stick to the next word.
pub fn without_colours(text: &str) -> Cow<'_, str> {
    if !text.contains('\x1b') {
        return text.into();
    }
    let mut parts = text.split("\x1b[");
    let first = parts.next();
    let rest = parts.map(|part| {
        let after_figures = part.trim_start_matches(|letter| matches!(letter, '0'..='9' | ';'));
        after_figures.strip_prefix('m').unwrap_or(part)
    });
    first.into_iter().chain(rest).collect()
}

/// A NUL is dropped, and any other control character that is not white space becomes a space.
pub fn without_controls(text: &str) -> Cow<'_, str> {
    let is_unwanted = |byte: u8| byte.is_ascii_control() && !byte.is_ascii_whitespace();
    if !text.bytes().any(is_unwanted) {
        return text.into();
    }
    let shown = |letter: char| if u8::try_from(letter).is_ok_and(is_unwanted) { ' ' } else { letter };
    without_colours(text).chars().filter(|&letter| letter != '\0').map(shown).collect()
}

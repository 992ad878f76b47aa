//! Cuts text and queries into the same words. Catalogs hold these words, so a change to what a text
//! gives is a change of the format.

use std::collections::BTreeSet;

use rust_stemmers::{Algorithm, Stemmer};
use unicode_normalization::UnicodeNormalization;
use unicode_normalization::char::is_combining_mark;

use crate::item::Chunk;
use crate::sequence::Sequence;
use semiont_disk::error::Result;

const MAX_WORD_BYTES: usize = 80;
const MAX_QUERY_WORDS: usize = 1024;

/// They are indexed, but a query looks for them only when it has no other word.
const STOP_WORDS: &str = "a an and are as at be been but by can did do does for from had has have how i if in \
    into is it its of on or s such t than that the their then there these they this to was we were what when \
    where which who why will with you";

/// Chinese, Japanese and the scripts of South-East Asia. Korean counts too, as it joins particles to
/// its words.
pub fn is_written_without_spaces(letter: char) -> bool {
    matches!(letter,
        '\u{0E00}'..='\u{0EFF}' | '\u{1000}'..='\u{109F}' | '\u{1780}'..='\u{17FF}' | '\u{3005}'..='\u{3007}'
        | '\u{3040}'..='\u{30FF}' | '\u{3400}'..='\u{9FFF}' | '\u{AC00}'..='\u{D7AF}'
        | '\u{F900}'..='\u{FAFF}' | '\u{20000}'..='\u{3FFFF}')
}

/// Each holds only letters, digits and marks, and no ASCII capital.
pub fn of_text(text: &str) -> Vec<String> {
    let mut words = Vec::new();
    for run in runs(&fold(text)) {
        if run.starts_with(is_written_without_spaces) {
            words.extend(run.chars().map(String::from).chain(pairs(run)));
        } else {
            words.push(stem(run));
        }
    }
    words
}

/// For each chunk, how many words it has and those with a space between them. A catalog cuts them
/// before it writes, so that other writers wait less.
pub fn of_chunks(chunks: &Sequence<Chunk>) -> Result<Sequence<(u32, String)>> {
    let mut all = Sequence::new(chunks.folder());
    for chunk in chunks.read()? {
        let words = of_text(&chunk?.text);
        all.push(&(words.len() as u32, words.join(" ")))?;
    }
    Ok(all)
}

pub fn of_query(query: &str) -> BTreeSet<String> {
    let folded = fold(query);
    let is_telling = |run: &&str| !STOP_WORDS.split(' ').any(|word| word == *run);
    let has_telling_word = runs(&folded).any(|run| is_telling(&run));
    let mut words = BTreeSet::new();
    for run in runs(&folded).filter(|run| !has_telling_word || is_telling(run)) {
        let has_pairs = run.starts_with(is_written_without_spaces) && run.chars().nth(1).is_some();
        let found = if has_pairs { pairs(run).take(MAX_QUERY_WORDS).collect() } else { vec![stem(run)] };
        words.extend(found.into_iter().take(MAX_QUERY_WORDS - words.len()));
    }
    words
}

/// Removes what people leave out when they type: case, accents, vowel points and invisible hints.
pub fn fold(text: &str) -> String {
    if text.is_ascii() {
        return text.to_ascii_lowercase();
    }
    let is_optional = |letter: &char| {
        let is_hebrew_point = matches!(letter, '\u{0591}'..='\u{05C7}') && is_combining_mark(*letter);
        is_hebrew_point
            || matches!(letter, '\u{00AD}' | '\u{0300}'..='\u{036F}' | '\u{0640}' | '\u{064B}'..='\u{065F}'
                | '\u{200C}'..='\u{200F}' | '\u{2060}' | '\u{FE00}'..='\u{FE0F}' | '\u{FEFF}'
                | '\u{E0100}'..='\u{E01EF}')
    };
    // Some signs decompose into letters, and "Acme™" must not become "acmetm".
    let parted = text.chars().flat_map(|letter| {
        let is_sign = !letter.is_alphanumeric() && letter.nfkd().any(|part| part.is_ascii_alphanumeric());
        let gap = is_sign.then_some(' ');
        [gap, Some(letter), gap].into_iter().flatten()
    });
    let letters = parted.nfkd().flat_map(char::to_lowercase).filter(|letter| !is_optional(letter));
    let mut folded = String::with_capacity(text.len());
    for letter in letters.nfc() {
        match plain_spelling(letter) {
            Some(plain) => folded.push_str(plain),
            None => folded.push(letter),
        }
    }
    folded
}

/// For the letters that Unicode does not decompose.
fn plain_spelling(letter: char) -> Option<&'static str> {
    Some(match letter {
        'ß' => "ss",
        'æ' => "ae",
        'œ' => "oe",
        'đ' | 'ð' => "d",
        'ħ' => "h",
        'ı' => "i",
        'ł' => "l",
        'ø' => "o",
        'ς' => "σ",
        // An apostrophe, which Unicode counts as a letter.
        'ʼ' => " ",
        _ => return None,
    })
}

/// The stretches of letters and digits, parted where a script without spaces meets another.
fn runs(mut text: &str) -> impl Iterator<Item = &str> {
    let is_letter =
        |letter: char| letter.is_alphanumeric() || (!letter.is_ascii() && is_combining_mark(letter));
    std::iter::from_fn(move || {
        text = &text[text.find(char::is_alphanumeric)?..];
        let is_unspaced = text.starts_with(is_written_without_spaces);
        let end = text.find(|letter| !is_letter(letter) || is_written_without_spaces(letter) != is_unspaced);
        let run;
        (run, text) = text.split_at(end.unwrap_or(text.len()));
        Some(run)
    })
}

fn pairs(run: &str) -> impl Iterator<Item = String> {
    run.chars().zip(run.chars().skip(1)).map(|(first, second)| [first, second].into_iter().collect())
}

fn stem(word: &str) -> String {
    if word.len() > MAX_WORD_BYTES {
        let end = (0..=MAX_WORD_BYTES).rfind(|&end| word.is_char_boundary(end));
        return word[..end.unwrap_or(0)].to_owned();
    }
    if !word.bytes().all(|byte| byte.is_ascii_lowercase()) {
        return word.to_owned();
    }
    Stemmer::create(Algorithm::English).stem(word).into_owned()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn words_are_those_of_the_format() {
        for (text, words) in [
            ("The runners' RUNNING, x2", "the runner run x2"),
            ("Cafe\u{301} café Straße speci\u{FB01}cation co\u{AD}op", "cafe cafe strass specif coop"),
            ("Acme™ №5 m² Łódź Tromsø Iğdır Cæsar Bobʼs", "acm tm no 5 m2 lodz tromso igdir caesar bob s"),
            ("葛\u{E0100}城", "葛 城 葛城"),
            ("ERP审批。ＥＲＰ", "erp 审 批 审批 erp"),
            ("한국 が ΟΔΟΣ οδός", "한 국 한국 が οδοσ οδοσ"),
            ("مُحَمَّد हिन्दी", "محمد हिन्दी"),
            ("?! \0 \u{301} 🙂", ""),
        ] {
            assert_eq!(of_text(text).join(" "), words);
        }
    }

    #[test]
    fn a_query_keeps_stop_words_only_when_it_has_no_others() {
        let words = |query| of_query(query).into_iter().collect::<Vec<_>>().join(" ");
        assert_eq!(words("What is the 审批流?"), "审批 批流");
        assert_eq!(words("The Who"), "the who");
    }
}

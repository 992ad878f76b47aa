//! Finds a query's words in a passage, as the index finds them.

use std::ops::Range;

use unicode_normalization::char::is_combining_mark;

use crate::words::{fold, is_written_without_spaces, of_query, of_text};

/// The bytes of `text` that match a word of `query`, in order. No two ranges touch.
pub fn matching_words(text: &str, query: &str) -> Vec<Range<usize>> {
    let wanted = of_query(query);
    let count =
        |range: &Range<usize>| of_text(&text[range.clone()]).iter().filter(|it| wanted.contains(*it)).count();
    let units = units(text);
    let mut found: Vec<Range<usize>> = Vec::new();
    for (index, unit) in units.iter().enumerate() {
        let alone = count(unit);
        // Two neighbours give a word that neither has alone only in a script without spaces.
        let partner = units
            .get(index + 1)
            .filter(|next| next.start == unit.end && count(&(unit.start..next.end)) > alone + count(next));
        let Some(last_unit) = partner.or((alone > 0).then_some(unit)) else { continue };
        match found.last_mut() {
            Some(last) if last.end >= unit.start => last.end = last_unit.end,
            _ => found.push(unit.start..last_unit.end),
        }
    }
    found
}

/// Each word, and in a script without spaces each letter, with its accents and invisible hints.
fn units(text: &str) -> Vec<Range<usize>> {
    let mut units: Vec<Range<usize>> = Vec::new();
    for (at, letter) in text.char_indices() {
        let end = at + letter.len_utf8();
        let folded = fold(&text[at..end]);
        let is_letter = folded.contains(char::is_alphanumeric);
        let joins = |unit: &Range<usize>| {
            let is_attached = folded.is_empty() || is_combining_mark(letter);
            let is_spaced = !is_written_without_spaces(letter)
                && !text[unit.start..].starts_with(is_written_without_spaces);
            // A sign such as ™ is a word of its own.
            let is_in_word =
                letter.is_alphanumeric() && text[unit.start..].starts_with(char::is_alphanumeric);
            unit.end == at && (is_attached || (is_letter && is_spaced && is_in_word))
        };
        match units.last_mut() {
            Some(unit) if joins(unit) => unit.end = end,
            _ => units.extend(is_letter.then_some(at..end)),
        }
    }
    units
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn marks_what_the_index_matches() {
        for (text, query, marked) in [
            ("The runner RUNS, and is running.", "the run", "RUNS|running"),
            ("The Who", "the who", "The|Who"),
            ("Cafe\u{301}s, CAFÉ and cafeteria", "café", "Cafe\u{301}s|CAFÉ"),
            ("Straße in Łódź, co\u{AD}op", "strasse lodz coop", "Straße|Łódź|co\u{AD}op"),
            ("Acme™ speci\u{FB01}cation Bobʼs", "acme specifications bob", "Acme|speci\u{FB01}cation|Bob"),
            ("ERP审批流程。批准", "erp 审批流", "ERP审批流"),
            ("审，批 审批", "审批", "审批"),
            ("東京と京都", "京", "京|京"),
            ("مُحَمَّد हिन्दी", "محمد हिन्दी", "مُحَمَّد|हिन्दी"),
            ("🙂 x2 \u{301}", "x", ""),
        ] {
            let found: Vec<_> = matching_words(text, query).into_iter().map(|range| &text[range]).collect();
            assert_eq!(found.join("|"), marked, "{query}");
        }
    }
}

//! Finds where sentences end. Unicode's own rules end one at every line break, which would cut up
//! wrapped text and the lines of a PDF.

const ABBREVIATIONS: &str = "al approx ca cf dr eq fig figs inc jr ltd mr mrs ms no pp prof sr st vol vs";

/// The byte offset after each sentence but the last, in order.
pub fn ends(text: &str) -> Vec<usize> {
    let mut ends = Vec::new();
    let mut letters = text.char_indices().peekable();
    while let Some((at, letter)) = letters.next() {
        let needs_no_space = matches!(letter, '。' | '！' | '？' | '؟' | '۔' | '।' | '॥' | '።');
        if letter == '\n' {
            if text[at + 1..].trim_start_matches([' ', '\t', '\r']).starts_with('\n') {
                ends.push(at);
            }
        } else if needs_no_space || matches!(letter, '.' | '!' | '?' | '…') {
            while letters.next_if(|(_, next)| ".!?…！？\"')]”’»」』）*_".contains(*next)).is_some()
            {
            }
            let Some(&(end, next)) = letters.peek() else { break };
            if needs_no_space || (next.is_whitespace() && !(letter == '.' && is_abbreviated(&text[..at]))) {
                ends.push(end);
            }
        }
    }
    ends
}

/// Whether a full stop after this text belongs to its last word, as in "J. Doe" or "e.g.".
fn is_abbreviated(before: &str) -> bool {
    let word = &before[before.trim_end_matches(char::is_alphabetic).len()..];
    let starts_word = |it: char| it.is_whitespace() || matches!(it, '.' | '(');
    let stands_alone = before[..before.len() - word.len()].chars().next_back().is_none_or(starts_word);
    stands_alone
        && (word.chars().count() == 1 || ABBREVIATIONS.split(' ').any(|it| it.eq_ignore_ascii_case(word)))
}

#[cfg(test)]
mod tests {
    #[test]
    fn ends_sentences_and_not_lines_or_abbreviations() {
        let marked = "Dr. J. Doe paid 3.50, e.g. for\ntea.| \"Why?\"| no idea...| It's John's.| Title|\n \n天。|地？」|end.";
        let text = marked.replace('|', "");
        let expected: Vec<_> = marked.match_indices('|').enumerate().map(|(nth, (at, _))| at - nth).collect();
        assert_eq!(super::ends(&text), expected);
    }
}

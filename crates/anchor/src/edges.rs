//! Settles where a span starts and ends. It takes in the quote's punctuation, as far as the document
//! has it.

use std::iter::from_fn;

use crate::characters::{Span, char_before, chars, whole};
use crate::folded::Folded;
use crate::letters::{is_accent, is_silent, plain};
use crate::markup::ellipsis;

const LONGEST_MARGIN: usize = 64;
/// A few words, in letters.
const LONGEST_STRAY: usize = 20;
/// An end that agrees in so many letters is the quote's own.
const AGREED: usize = 4;

/// The span, if the document has the quote unchanged around these letters.
pub fn verbatim_span(document: &Folded, quote: &Folded, letters: &Span) -> Option<Span> {
    let start = document.start_of(letters.start).checked_sub(quote.start_of(0))?;
    let (same, after) = document.text[start..].split_at_checked(quote.text.len())?;
    let span = start..start + same.len();
    // An accent after a line break belongs to nothing.
    let loses_accent =
        || chars(after).next().is_some_and(is_accent) && whole(document.text, &span).end > span.end;
    (same == quote.text && !loses_accent()).then_some(span)
}

pub fn span_with_margins(document: &Folded, quote: &Folded, letters: &Span) -> Span {
    let (core, (before, after)) = (document.span_of(letters), quote.margins());
    let left = shared(backward(before), backward(&document.text[..core.start]), "«");
    let right = shared(chars(after), chars(&document.text[core.end..]), "»:;!?%");
    core.start - left..core.end + right
}

/// A word that a model adds at an end, such as "However", shares a few letters with whatever stands
/// there. This keeps those from drawing the span into the sentence before or after.
pub fn without_strays(document: &Folded, quote: &Folded, letters: Span) -> Span {
    let reach = LONGEST_STRAY.min(letters.len().min(quote.letters.len()) / 3);
    let (found, count) = (&document.letters[letters.clone()], quote.letters.len());
    let is_stray_head = |&length: &usize| {
        document.starts_sentence(letters.start + length)
            && !quote.letters.starts_with(&found[..length.min(AGREED)])
            && !(1..=reach).any(|at| quote.starts_sentence(at))
    };
    let is_stray_tail = |&length: &usize| {
        document.starts_sentence(letters.end - length)
            && !quote.letters.ends_with(&found[found.len() - length.min(AGREED)..])
            && !(1..=reach).any(|at| quote.starts_sentence(count - at))
    };
    let (head, tail) = ((1..=reach).find(is_stray_head), (1..=reach).find(is_stray_tail));
    letters.start + head.unwrap_or(0)..letters.end - tail.unwrap_or(0)
}

pub fn backward(text: &[u16]) -> impl Iterator<Item = char> {
    let mut at = text.len();
    from_fn(move || char_before(text, at).inspect(|c| at -= c.len_utf16()))
}

/// How many units of `found` answer to `wanted`. Both lead away from the letters. French sets the
/// marks of `spaced` off with a space, which models drop.
fn shared(wanted: impl Iterator<Item = char>, found: impl Iterator<Item = char>, spaced: &str) -> usize {
    let wanted: Vec<_> = wanted.filter(|&c| !is_silent(c)).take(LONGEST_MARGIN).collect();
    if wanted.is_empty() {
        return 0;
    }
    let found: Vec<_> = found.take(2 * LONGEST_MARGIN).collect();
    let (mut next, mut taken, mut is_after_space) = (0, 0, false);
    while let Some(&mark) = wanted.get(next) {
        let dots = ellipsis(wanted[next..].iter().copied());
        next += dots.unwrap_or(1);
        if mark.is_whitespace() {
            is_after_space = true;
            continue;
        }
        let is_filler = |c: char| {
            plain(c) != plain(mark) && (c.is_whitespace() || is_silent(c) || matches!(c, '*' | '_' | '`'))
        };
        let filler = found[taken..].iter().take_while(|&&c| is_filler(c)).count();
        let (skipped, rest) = found[taken..].split_at(filler);
        let Some(&first) = rest.first() else { break };
        let is_reachable =
            is_after_space || spaced.contains(first) || !skipped.iter().any(|c| c.is_whitespace());
        let length = match (dots, rest) {
            (Some(_), _) => ellipsis(rest.iter().copied()),
            (None, ['-', '-', ..]) if mark == '—' => Some(2),
            (None, _) => (plain(first) == plain(mark)).then_some(1),
        };
        // A mark that the document lacks is the model's own, and the next may still be there.
        if let Some(length) = length.filter(|_| is_reachable) {
            taken += filler + length;
            is_after_space = false;
        }
    }
    found[..taken].iter().map(|c| c.len_utf16()).sum()
}

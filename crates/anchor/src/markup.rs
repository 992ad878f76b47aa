//! The parts of a text that a reader does not see, and those that a model puts in for what it left out.

use crate::characters::Span;
use crate::folded::is_superscript;

const LONGEST_TAG: usize = 400;
const LONGEST_REMARK: usize = 32;

/// Tags, entities, escapes, the targets of Markdown links and footnote marks.
pub fn markup(text: &[u16]) -> Vec<Span> {
    scan(text, markup_length)
}

fn markup_length(rest: &[u16]) -> Option<usize> {
    let until = |close: char, most: usize| position(rest, close, most).map(|at| at + 1);
    let inside = |length: usize| rest[1..length - 1].iter().map(|&unit| narrow(unit));
    match (narrow(rest[0]), rest.get(1).map_or(' ', |&unit| narrow(unit))) {
        ('<', '/' | '!' | 'a'..='z' | 'A'..='Z') => until('>', LONGEST_TAG),
        (']', '(') => until(')', LONGEST_TAG),
        ('[', '^') => until(']', LONGEST_REMARK),
        ('[', '0'..='9') => until(']', LONGEST_REMARK).filter(|&n| !inside(n).any(char::is_alphabetic)),
        ('&', '#' | 'a'..='z') => until(';', 10).filter(|&n| !inside(n).any(char::is_whitespace)),
        ('\\', 'n' | 'r' | 't') => Some(2),
        ('\\', 'u') => rest.get(2..6)?.iter().all(|&unit| narrow(unit).is_ascii_hexdigit()).then_some(6),
        (first, _) => is_superscript(first).then_some(1),
    }
}

/// A quote without its markup, and with the characters for which its escapes stand.
pub fn without_markup(text: &[u16]) -> Vec<u16> {
    let spans = markup(text);
    // A zero-width space parts words, or not, just as the document does.
    let stand_ins = spans.iter().map(|span| Some(unescaped(&text[span.clone()]).unwrap_or(0x200B)));
    let pieces = around(text, &spans).into_iter().zip(stand_ins.chain([None]));
    pieces.flat_map(|(piece, stand_in)| piece.iter().copied().chain(stand_in)).collect()
}

fn unescaped(markup: &[u16]) -> Option<u16> {
    let markup = String::from_utf16_lossy(markup);
    let mut forms = [("\\u", 16), ("&#x", 16), ("&#", 10)].into_iter();
    forms.find_map(|(opening, radix)| {
        u16::from_str_radix(markup.strip_prefix(opening)?.trim_end_matches(';'), radix).ok()
    })
}

/// Whether a span is part of a tag, as the title of a link is.
pub fn is_in_tag(text: &[u16], span: &Span) -> bool {
    let mut before = (span.start.saturating_sub(LONGEST_TAG)..span.start).rev();
    before.find(|&at| matches!(text[at], 0x3C | 0x3E)).is_some_and(|opening| {
        let rest = &text[opening..text.len().min(opening + LONGEST_TAG)];
        markup_length(rest).is_some_and(|length| span.end < opening + length)
    })
}

/// Ellipses, and remarks in square brackets such as `[sic]`.
pub fn elisions(text: &[u16]) -> Vec<Span> {
    scan(text, |rest| match narrow(rest[0]) {
        '[' => position(rest, ']', LONGEST_REMARK).map(|at| at + 1),
        _ => ellipsis(rest.iter().map(|&unit| narrow(unit))),
    })
}

/// The length of the ellipsis with which `chars` start.
pub fn ellipsis(chars: impl Iterator<Item = char>) -> Option<usize> {
    let mut dots = 0;
    for (at, c) in chars.take(5).enumerate() {
        match c {
            '…' | '⋯' if at == 0 => return Some(1),
            '.' if dots == 2 => return Some(at + 1),
            '.' => dots += 1,
            ' ' if at > 0 => {}
            _ => break,
        }
    }
    None
}

/// The pieces of `text` that lie around `cuts`.
pub fn around<'a>(text: &'a [u16], cuts: &[Span]) -> Vec<&'a [u16]> {
    let starts = [0].into_iter().chain(cuts.iter().map(|cut| cut.end));
    let ends = cuts.iter().map(|cut| cut.start).chain([text.len()]);
    starts.zip(ends).map(|(start, end)| &text[start..end]).collect()
}

fn scan(text: &[u16], length_at: impl Fn(&[u16]) -> Option<usize>) -> Vec<Span> {
    let (mut found, mut at) = (Vec::new(), 0);
    while at < text.len() {
        let length = length_at(&text[at..]);
        found.extend(length.map(|length| at..at + length));
        at += length.unwrap_or(1);
    }
    found
}

fn position(text: &[u16], wanted: char, most: usize) -> Option<usize> {
    text.iter().take(most).position(|&unit| unit == wanted as u16)
}

fn narrow(unit: u16) -> char {
    char::from_u32(unit.into()).unwrap_or_default()
}

//! Characters in UTF-16 text, which may hold halves of surrogate pairs.

use std::ops::Range;

use unicode_segmentation::GraphemeCursor;

pub type Span = Range<usize>;

/// Half of a pair reads as U+FFFD, which is as long.
pub fn chars(text: &[u16]) -> impl Iterator<Item = char> {
    char::decode_utf16(text.iter().copied()).map(|it| it.unwrap_or(char::REPLACEMENT_CHARACTER))
}

pub fn char_at(text: &[u16], at: usize) -> Option<char> {
    chars(text.get(at..)?).next()
}

pub fn char_before(text: &[u16], at: usize) -> Option<char> {
    let last = at.checked_sub(1)?;
    char_at(text, last - usize::from(splits_pair(text, last)))
}

pub fn splits_pair(text: &[u16], at: usize) -> bool {
    at > 0 && matches!(text.get(at - 1..=at), Some([0xD800..=0xDBFF, 0xDC00..=0xDFFF]))
}

/// Whether `at` lies between two characters as a reader sees them: a flag, or a letter with its
/// accents, is one.
pub fn is_boundary(text: &[u16], at: usize) -> bool {
    if at == 0 || at >= text.len() {
        return true;
    }
    if splits_pair(text, at) {
        return false;
    }
    if text[at - 1].max(text[at]) < 0x300 {
        return text[at - 1..=at] != [0x0D, 0x0A];
    }
    // Only emoji and conjuncts depend on more than the character before, and flags on their whole row.
    let reach = if text[at] == 0xD83C { 1024 } else { 16 };
    let mut window: String = chars(&text[at.saturating_sub(reach)..at]).collect();
    let cut = window.len();
    window.extend(char_at(text, at));
    GraphemeCursor::new(cut, window.len(), true).is_boundary(&window, 0).unwrap_or(true)
}

/// Widens a span to whole characters.
pub fn whole(text: &[u16], span: &Span) -> Span {
    let start = (0..=span.start).rev().find(|&at| is_boundary(text, at)).unwrap_or(0);
    start..(span.end..).find(|&at| is_boundary(text, at)).unwrap_or(text.len())
}

const CONTEXT: usize = 64;
const MOST_CONTEXT: usize = 96;

/// The span with its context, which ends at a word's edge if there is one within reach.
pub fn with_context(text: &[u16], span: &Span) -> Span {
    let stops = |unit: u16| {
        let c = char::from_u32(unit.into()).unwrap_or_default();
        c.is_whitespace() || ".,;:!?'\"()[]{}<>/\\\u{FEFF}".contains(c)
    };
    let may_cut = |at: usize| is_boundary(text, at) || text[at] == 0x0A;

    let [near, far] = [CONTEXT, MOST_CONTEXT].map(|reach| span.start.saturating_sub(reach));
    let start = (far + 1..=near).rev().find(|&at| stops(text[at - 1])).unwrap_or(far);
    let [near, far] = [CONTEXT, MOST_CONTEXT].map(|reach| text.len().min(span.end + reach));
    let end = (near..far).find(|&at| stops(text[at])).unwrap_or(far);

    let start = (start..span.start).find(|&at| may_cut(at)).unwrap_or(span.start);
    start..(span.end..=end).rev().find(|&at| may_cut(at)).unwrap_or(span.end)
}

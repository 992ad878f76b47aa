//! What goes in and what comes out. All text is UTF-16, and all spans count its units.

use std::ops::Range;

/// What a model said. Any of it may be wrong, and context that it did not give is empty.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Quote<'a> {
    pub exact: &'a [u16],
    pub prefix: &'a [u16],
    pub suffix: &'a [u16],
    pub start: Option<u32>,
    pub end: Option<u32>,
}

impl Quote<'_> {
    /// Where the model says that the quote starts.
    pub(crate) fn offset(&self) -> Option<usize> {
        match (self.start.map(|at| at as usize), self.end.map(|at| at as usize)) {
            (Some(start), Some(end)) if start.checked_sub(end) == Some(self.exact.len()) => Some(end),
            (None, Some(end)) => Some(end.saturating_sub(self.exact.len())),
            (start, _) => start,
        }
    }

    /// The offset, unless it is the 0 that models write when they have no idea.
    pub(crate) fn telling_offset(&self) -> Option<usize> {
        self.offset().filter(|&offset| offset > 0)
    }
}

/// A quote's place. No end of either span lies inside a character, and `span` is never empty.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Anchor {
    pub span: Range<usize>,
    /// The span, with the text on each side that a selector should keep.
    pub context: Range<usize>,
    pub kind: Match,
    pub confidence: Confidence,
}

/// How the document's text compares with the quote.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Match {
    Exact,
    /// The same letters and digits, with other case, accents, punctuation or white space.
    Folded,
    /// The quote's parts, with what an ellipsis stands for between them.
    Elided,
    /// Some letters or words differ.
    Approximate,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Confidence {
    /// The quote's letters are there, and no other place fits nearly as well.
    Certain,
    /// The text differs, or the nearest offset or the reply's order chose among several places.
    Likely,
    /// Another place fits as well.
    Guess,
}

//! Finds a language model's quotes in the document that it read.
//!
//! The document is folded to its letters and digits, and indexed, once. `places` lists where each
//! quote may be, `clues` and `spelling` judge those places by `weights`, and `reply` chooses.

mod align;
mod approximate;
mod characters;
mod clues;
mod document;
mod drift;
mod edges;
mod elided;
mod folded;
mod index;
mod letters;
mod markup;
mod needle;
mod places;
mod quote;
mod reply;
mod spelling;
mod weights;

use document::Document;
use folded::Folded;
pub use quote::{Anchor, Confidence, Match, Quote};

/// The most units of a text or a quote. Places and costs are kept in 32 bits.
pub const LONGEST_TEXT: usize = 1 << 26;

/// Gives each quote's place, or `None` where there is no place that can be trusted. The quotes are
/// those of one reply, in its order.
///
/// ```
/// use semiont_anchor::{Quote, anchor};
///
/// let utf16 = |text: &str| text.encode_utf16().collect::<Vec<_>>();
/// let (text, exact) = (utf16("She said “it’s over”."), utf16("It's over"));
/// let anchors = anchor(&text, &[Quote { exact: &exact, ..Quote::default() }]);
/// assert_eq!(anchors[0].as_ref().unwrap().span, 10..19);
/// ```
///
/// # Panics
///
/// If the text or a quote is longer than [`LONGEST_TEXT`].
pub fn anchor(text: &[u16], quotes: &[Quote]) -> Vec<Option<Anchor>> {
    assert!(quotes.iter().map(|quote| quote.exact).chain([text]).all(|it| it.len() <= LONGEST_TEXT));
    let folded = Folded::new(if quotes.is_empty() { &[] } else { text });
    let choices = reply::choose(&Document::new(&folded), quotes);
    let finish = |(choice, quote): (reply::Choice, &Quote)| {
        let (place, confidence) = choice?;
        let span = characters::whole(text, &place.span);
        let kind = if text[span.clone()] == *quote.exact { Match::Exact } else { place.kind };
        Some(Anchor { context: characters::with_context(text, &span), span, kind, confidence })
    };
    choices.into_iter().zip(quotes).map(finish).collect()
}

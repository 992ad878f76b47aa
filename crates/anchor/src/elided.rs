//! Finds a quote that leaves something out and says so, as in "the first … the last".

use crate::align::{Alignment, align};
use crate::approximate::close_places;
use crate::characters::Span;
use crate::document::Document;
use crate::folded::Cut;
use crate::letters::weight;
use crate::markup::{around, elisions};
use crate::needle::Needle;

/// The most letters that one ellipsis may stand for, which is about a page.
const LONGEST_GAP: usize = 2000;
const FEWEST_LETTERS: usize = 8;
const MOST_PARTS: usize = 32;
const MOST_PLACES: usize = 16;

pub fn elided_places(document: &Document, quote: &[u16], near: usize) -> Vec<Alignment> {
    let cuts = elisions(quote);
    if cuts.is_empty() || cuts.len() >= MOST_PARTS {
        return Vec::new();
    }
    let parts = around(quote, &cuts).into_iter().map(Needle::new);
    let parts: Vec<_> = parts.filter(|part| !part.letters().is_empty()).collect();
    if parts.iter().map(|part| weight(part.letters())).sum::<usize>() < FEWEST_LETTERS {
        return Vec::new();
    }
    // The longest part is likely the rarest, so the others are sought around it.
    let longest = (0..parts.len()).max_by_key(|&part| parts[part].letters().len()).unwrap_or(0);
    let everywhere = 0..document.folded.letters.len();
    let mut places: Vec<_> = intact(document, &parts[longest], everywhere, near).take(MOST_PLACES).collect();
    if places.is_empty() {
        places = close_places(document, &parts[longest], near, &[]);
    }
    let complete = |mut whole: Alignment| {
        for part in parts[..longest].iter().rev() {
            let edge = whole.letters.start;
            let found =
                nearest(document, part, edge.saturating_sub(LONGEST_GAP + part.letters().len())..edge, edge)?;
            whole =
                Alignment { letters: found.letters.start..whole.letters.end, cost: whole.cost + found.cost };
        }
        for part in &parts[longest + 1..] {
            let edge = whole.letters.end;
            let found = nearest(document, part, edge..edge + LONGEST_GAP + part.letters().len(), edge)?;
            whole =
                Alignment { letters: whole.letters.start..found.letters.end, cost: whole.cost + found.cost };
        }
        Some(whole)
    };
    places.into_iter().take(MOST_PLACES).filter_map(complete).collect()
}

fn intact(document: &Document, part: &Needle, within: Span, near: usize) -> impl Iterator<Item = Alignment> {
    // Models stop in the middle of a word before an ellipsis, but a few letters are in any word.
    let worst = if part.letters().len() < FEWEST_LETTERS { Cut::Particle } else { Cut::Word };
    let found = document.letter_index.find_within(part.letters(), within.clone(), near);
    found
        .filter(move |letters| letters.end <= within.end && document.folded.cut_around(letters) <= worst)
        .map(|letters| Alignment { letters, cost: 0 })
}

fn nearest(document: &Document, part: &Needle, within: Span, edge: usize) -> Option<Alignment> {
    intact(document, part, within.clone(), edge).next().or_else(|| {
        let close = align(document.folded, part.letters(), within.clone(), part.tolerance());
        let inside = close.into_iter().filter(|it| it.letters.end <= within.end);
        inside.min_by_key(|it| (it.cost, it.letters.start.abs_diff(edge)))
    })
}

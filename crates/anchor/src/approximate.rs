//! Finds the places that are close to a quote. Short runs of its letters vote for where it starts,
//! and only the leading places are aligned.

use std::cmp::Reverse;

use crate::align::{Alignment, MARKUP_ROOM, align, best_apart};
use crate::document::Document;
use crate::index::{GRAM, outward};
use crate::needle::Needle;

/// Only the start of a long quote votes. The alignment follows the rest.
const VOTING_LETTERS: usize = 240;
const MOST_VOTES: usize = 1 << 15;
const MOST_ALIGNED: usize = 12;
const PHRASE: usize = 24;

/// `suggested` are starts to try whatever the votes say.
pub fn close_places(
    document: &Document,
    needle: &Needle,
    near: usize,
    suggested: &[usize],
) -> Vec<Alignment> {
    let (letters, tolerance) = (needle.letters(), needle.tolerance());
    if letters.len() < 2 * GRAM {
        return Vec::new();
    }
    let voting = &letters[..letters.len().min(VOTING_LETTERS)];
    let spread = 8 + voting.len() / 4;
    let mut starts = leading_starts(document, voting, spread, near);
    starts.extend(suggested);
    // Where a text has few distinct runs, as a table of figures does, the votes are mostly noise.
    for (nth, phrase) in voting.chunks_exact(PHRASE).enumerate().take(4) {
        let found = document.letter_index.find(phrase, near).next();
        let start = found.map(|it| it.start.saturating_sub(nth * PHRASE));
        starts.extend(start.filter(|start| starts.iter().all(|other| other.abs_diff(*start) > spread)));
    }
    let aligned = starts.into_iter().flat_map(|start| {
        let starts = start.saturating_sub(MARKUP_ROOM)..start + spread + 1;
        align(document.folded, letters, starts, tolerance)
    });
    best_apart(aligned.collect())
}

/// Votes count together if they lie within `spread`, since each edit shifts those after it.
fn leading_starts(document: &Document, letters: &[u16], spread: usize, near: usize) -> Vec<usize> {
    let grams: Vec<_> =
        letters.windows(GRAM).map(|gram| document.letter_index.places(gram)).enumerate().collect();
    // The rarest run of each few says most, and costs least. A run that is nowhere holds a slip.
    let voters: Vec<_> = grams
        .chunks((letters.len() / 12).clamp(1, 4))
        .filter_map(|few| few.iter().filter(|(_, places)| !places.is_empty()).min_by_key(|it| it.1.len()))
        .collect();
    let mut votes = Vec::new();
    for &&(shift, places) in &voters {
        let nearest = outward(places, near + shift).take(MOST_VOTES / voters.len());
        votes.extend(nearest.map(|at| at.saturating_sub(shift) as u32));
    }
    votes.sort_unstable();

    let (mut tallies, mut end) = (Vec::with_capacity(votes.len()), 0);
    for (first, &start) in votes.iter().enumerate() {
        end += votes[end..].iter().take_while(|&&vote| vote <= start + spread as u32).count();
        tallies.push((end - first, start as usize));
    }
    let most = tallies.iter().map(|&(count, _)| count).max().unwrap_or(0).min(voters.len());
    tallies.retain(|&(count, _)| count >= most.div_ceil(2).max(voters.len() / 6));
    tallies.sort_unstable_by_key(|&(count, start)| (Reverse(count.min(most)), start.abs_diff(near)));

    let mut starts: Vec<usize> = Vec::new();
    for (_, start) in tallies {
        if starts.len() < MOST_ALIGNED && starts.iter().all(|other| other.abs_diff(start) > spread) {
            starts.push(start);
        }
    }
    starts
}

//! Lines a quote up with a stretch of the document, at the least cost.
//!
//! This is Gotoh's alignment with affine gaps, cut down to the cells that are near the best of their
//! row, so that its time grows in line with the quote. No library prices edits by what models do:
//! they drop words and markup freely, and seldom invent letters.

use crate::characters::Span;
use crate::folded::{Cut, Folded};
use crate::letters::{is_digit, weight};
use crate::markup::markup;

/// The cost of one letter that is wrong, added or missing.
pub const SLIP: u32 = 5;
/// The cost of each further letter in a row that the quote leaves out.
const OMITTED: u32 = 2;
/// Another number is another fact, unless a long quote agrees in all else.
const WRONG_DIGIT: u32 = 24 * SLIP;
const CUT_WORD: u32 = 2 * SLIP;
/// A cell that is this much worse than the best of its row is given up.
const HOPELESS: u32 = 48 * SLIP;
/// Omissions cost in full this near to an end, or a last word would be picked out of later text.
const EDGE: usize = 4;
/// The cost of leaving out whole clauses or sentences, and the most letters that they may have.
const CLAUSES: u32 = 2 * SLIP;
const LONGEST_CLAUSES: usize = 400;
/// So many letters must lead up to those, and so many must agree after them.
const AROUND_CLAUSES: usize = 8;
/// Room for markup, in letters.
pub const MARKUP_ROOM: usize = 200;

#[derive(Clone)]
pub struct Alignment {
    pub letters: Span,
    pub cost: u32,
}

/// A cost, above the place where its path began. Of two that cost alike, the later start is less.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Cell(u64);

impl Cell {
    const DEAD: Self = Self(1 << 62);

    fn starting(at: usize) -> Self {
        Self(u64::from(!(at as u32)))
    }

    fn plus(self, cost: u32) -> Self {
        Self(self.0 + (u64::from(cost) << 32))
    }

    fn cost(self) -> u32 {
        (self.0 >> 32) as u32
    }

    fn start(self) -> usize {
        !(self.0 as u32) as usize
    }
}

/// The alignments of `needle` that start in `starts` and cost at most `tolerance`.
pub fn align(document: &Folded, needle: &[u16], starts: Span, tolerance: u32) -> Vec<Alignment> {
    let end = document.letters.len().min(starts.end + 2 * needle.len() + 3 * MARKUP_ROOM);
    let window = starts.start.min(end)..end;
    let letters = &document.letters[window.clone()];
    let markup_ends = markup_ends(document, &window);
    let at_edge = |cell: Cell, at: usize| match document.cut_before(at) {
        Cut::Nothing | Cut::Particle => cell,
        Cut::Word => cell.plus(CUT_WORD),
        Cut::Number => cell.plus(WRONG_DIGIT),
        Cut::Character => Cell::DEAD,
    };

    // A row holds the cells from the column `first` on. Column `n` has used `n` letters of the window.
    let mut above: Vec<_> =
        (window.start..starts.end.min(end)).map(|at| at_edge(Cell::starting(at), at)).collect();
    let (mut row, mut first, mut limit) = (Vec::new(), 0, tolerance.min(HOPELESS));
    for (done, &wanted) in (1..).zip(needle) {
        let wrong = if is_digit(wanted) { WRONG_DIGIT } else { SLIP * weight(&[wanted]) as u32 };
        let further = if done < EDGE || needle.len() - done < EDGE { SLIP } else { OMITTED };
        let is_by_digit = is_digit(wanted) || needle.get(done).is_some_and(|&next| is_digit(next));
        let (mut diagonal, mut left, mut omitting) = (Cell::DEAD, Cell::DEAD, Cell::DEAD);
        // Markup is free only as a whole, or any quote could pick its letters out of a page of tags.
        let mut past_markup = (0, Cell::DEAD);
        row.clear();
        for (column, &markup_end) in markup_ends.iter().enumerate().skip(first) {
            let up = above.get(column - first).copied().unwrap_or(Cell::DEAD);
            let mut cell = up.plus(wrong);
            if let Some(at) = column.checked_sub(1) {
                cell = cell.min(diagonal.plus(if letters[at] == wanted { 0 } else { wrong }));
                let lost_digit = if is_by_digit && is_digit(letters[at]) { WRONG_DIGIT } else { 0 };
                omitting = omitting.plus(further).min(left.plus(SLIP)).plus(lost_digit);
                cell = cell.min(omitting);
            }
            if column == past_markup.0 {
                cell = cell.min(past_markup.1);
            }
            if markup_end > column && cell.cost() <= limit {
                past_markup = (markup_end, cell);
            }
            if column - first > above.len() && cell.cost() > limit && column >= past_markup.0 {
                break;
            }
            row.push(cell);
            (diagonal, left) = (up, cell);
        }
        let Some((leader, &best)) = row.iter().enumerate().min_by_key(|&(_, cell)| cell) else {
            return Vec::new();
        };
        let from = window.start + first + leader;
        if let Some(skipped) = clauses_left_out(document, from..window.end, needle, done) {
            row.resize(row.len().max(leader + skipped + 1), Cell::DEAD);
            row[leader + skipped] = row[leader + skipped].min(best.plus(CLAUSES));
        }
        limit = tolerance.min(best.cost() + HOPELESS);
        let is_alive = |cell: &Cell| cell.cost() <= limit;
        let (Some(from), Some(to)) = (row.iter().position(is_alive), row.iter().rposition(is_alive)) else {
            return Vec::new();
        };
        above.clear();
        above.extend_from_slice(&row[from..=to]);
        first += from;
    }

    let ends = (window.start + first..).zip(above).map(|(end, cell)| (end, at_edge(cell, end)));
    let fitting = ends.filter(|(end, cell)| cell.cost() <= tolerance && cell.start() < *end);
    best_apart(
        fitting.map(|(end, cell)| Alignment { letters: cell.start()..end, cost: cell.cost() }).collect(),
    )
}

/// The cheapest alignments that do not overlap, cheapest first.
pub fn best_apart(mut all: Vec<Alignment>) -> Vec<Alignment> {
    all.sort_by_key(|it| (it.cost, it.letters.len()));
    let mut kept: Vec<Alignment> = Vec::new();
    for next in all {
        if kept.iter().all(|it| it.letters.end <= next.letters.start || next.letters.end <= it.letters.start)
        {
            kept.push(next);
        }
    }
    kept
}

/// How many letters at the start of `rest` the quote leaves out after `done` of its own, if they are
/// whole clauses. Models drop asides and citations, and join sentences, without an ellipsis.
fn clauses_left_out(document: &Folded, rest: Span, needle: &[u16], done: usize) -> Option<usize> {
    let next = needle.get(done..done + AROUND_CLAUSES)?;
    let letters = &document.letters[rest.clone()];
    if done < AROUND_CLAUSES || !document.starts_clause(rest.start) {
        return None;
    }
    let resumes = |&skipped: &usize| {
        letters[skipped..].starts_with(next) && document.starts_clause(rest.start + skipped)
    };
    (1..letters.len().min(LONGEST_CLAUSES)).find(resumes)
}

/// For each column where markup starts, the column where it ends. The others have 0.
fn markup_ends(document: &Folded, window: &Span) -> Vec<usize> {
    let mut ends = vec![0; window.len() + 1];
    let start = document.start_of(window.start);
    // A window of few letters may lie across any amount of white space.
    let end = document.start_of(window.end).min(start + 8 * window.len());
    for span in markup(&document.text[start..end]) {
        let column = |at| document.letter_at(start + at).clamp(window.start, window.end) - window.start;
        ends[column(span.start)] = column(span.end);
    }
    ends
}

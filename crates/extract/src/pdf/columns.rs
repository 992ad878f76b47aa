//! Cuts a page into blocks, in reading order. A gutter is a strip of white between rows of text. It
//! is cut when there is prose on both sides, or when the file finishes one side before the other,
//! as it does for the cells of a table. A table of one-line cells stays in rows.

use std::cmp::Reverse;
use std::ops::Range;

use super::runs::{self, Row, Run, WIDEST_SPACE};

const MAX_DEPTH: usize = 16;
/// It bounds the work on a page of scattered labels, such as a map.
const MAX_OPEN_STRIPS: usize = 128;
/// A line of prose has at least this many letters.
const PROSE_LETTERS: usize = 10;
/// In font sizes.
const WIDEST_JUSTIFIED_SPACE: f32 = 1.5;
/// A first or last row this many font sizes from the rest is a running head or foot.
const MARGIN_DISTANCE: f32 = 2.2;

#[derive(Clone)]
struct Gutter {
    left: f32,
    right: f32,
    rows: Range<usize>,
}

/// Runs with no more than a space between them.
#[derive(Clone, Copy)]
struct Stretch {
    left: f32,
    right: f32,
    letters: usize,
    size: f32,
    has_capital_first: bool,
}

pub fn blocks(runs: Vec<Run>) -> Vec<Vec<Row>> {
    let mut rows = runs::rows(runs);
    let is_far =
        |pair: &[Row]| pair[1].baseline - pair[0].baseline > MARGIN_DISTANCE * pair[0].size.min(pair[1].size);
    let (has_head, has_foot) = match rows.len() {
        count @ 5.. => (is_far(&rows[..2]) && !is_far(&rows[1..3]), is_far(&rows[count - 2..])),
        _ => (false, false),
    };
    let foot = rows.split_off(rows.len() - usize::from(has_foot));
    let body = rows.split_off(usize::from(has_head));
    let mut blocks = vec![rows];
    cut(body, 0, &mut blocks);
    blocks.push(foot);
    blocks.retain(|block| !block.is_empty());
    blocks
}

fn cut<'a>(rows: Vec<Row<'a>>, depth: usize, blocks: &mut Vec<Vec<Row<'a>>>) {
    let gutters = if depth < MAX_DEPTH { tallest_gutters(&rows) } else { Vec::new() };
    if gutters.is_empty() {
        return blocks.push(rows);
    }
    let mut rows = rows.into_iter();
    let mut taken = 0;
    for gutter in gutters {
        cut(rows.by_ref().take(gutter.rows.start - taken).collect(), depth + 1, blocks);
        taken = gutter.rows.end;
        let beside: Vec<Run> = rows.by_ref().take(gutter.rows.len()).flat_map(|row| row.runs).collect();
        let starts_right = runs::is_right_to_left(beside.iter());
        let (first, second) = beside.into_iter().partition(|run| (run.left >= gutter.right) == starts_right);
        cut(runs::rows(first), depth + 1, blocks);
        cut(runs::rows(second), depth + 1, blocks);
    }
    cut(rows.collect(), depth + 1, blocks);
}

/// From top to bottom, and no two beside the same row.
fn tallest_gutters(rows: &[Row]) -> Vec<Gutter> {
    if rows.len() < 2 {
        return Vec::new();
    }
    let mut found = drawn_apart(rows);
    let stretches: Vec<Vec<Stretch>> = rows.iter().map(stretches).collect();
    found.extend(white_strips(rows, &stretches).into_iter().filter(|strip| parts_prose(strip, &stretches)));
    found.sort_by_key(|gutter| Reverse(gutter.rows.len()));
    let mut chosen: Vec<Gutter> = Vec::new();
    for gutter in found {
        if chosen
            .iter()
            .all(|other| other.rows.end <= gutter.rows.start || gutter.rows.end <= other.rows.start)
        {
            chosen.push(gutter);
        }
    }
    chosen.sort_by_key(|gutter| gutter.rows.start);
    chosen
}

fn stretches(row: &Row) -> Vec<Stretch> {
    let mut stretches: Vec<Stretch> = Vec::new();
    for run in &row.runs {
        match stretches.last_mut() {
            Some(last) if run.left - last.right < WIDEST_SPACE * row.size => {
                last.right = last.right.max(run.right);
                last.letters += run.letters;
            }
            _ => stretches.push(Stretch {
                left: run.left,
                right: run.right,
                letters: run.letters,
                size: run.size,
                has_capital_first: run.glyphs[0].letter.text.starts_with(char::is_uppercase),
            }),
        }
    }
    stretches
}

/// Goes down the rows, and narrows each strip until text closes it.
fn white_strips(rows: &[Row], stretches: &[Vec<Stretch>]) -> Vec<Gutter> {
    let mut open: Vec<Gutter> = Vec::new();
    let mut closed = Vec::new();
    for (at, (row, stretches)) in rows.iter().zip(stretches).enumerate() {
        let lefts = [f32::MIN].into_iter().chain(stretches.iter().map(|stretch| stretch.right));
        let white = lefts.zip(stretches.iter().map(|stretch| stretch.left).chain([f32::MAX]));
        open.push(Gutter { left: f32::MIN, right: f32::MAX, rows: at..at });
        let mut next: Vec<Gutter> = Vec::new();
        for strip in open {
            let mut goes_on = false;
            for (left, right) in white.clone() {
                let (left, right) = (left.max(strip.left), right.min(strip.right));
                if right - left >= WIDEST_SPACE * row.size.min(rows[strip.rows.start].size) {
                    goes_on = true;
                    let is_known = next.iter().any(|older| older.left <= left && right <= older.right);
                    if !is_known && next.len() < MAX_OPEN_STRIPS {
                        next.push(Gutter { left, right, rows: strip.rows.start..at + 1 });
                    }
                }
            }
            if !goes_on {
                closed.push(strip);
            }
        }
        open = next;
    }
    closed.extend(open);
    closed.retain(|strip| strip.rows.len() > 1 && strip.left > f32::MIN && strip.right < f32::MAX);
    closed
}

/// Most lines on both sides have several words, most of them fill their column, and not all start
/// with a capital.
fn parts_prose(strip: &Gutter, stretches: &[Vec<Stretch>]) -> bool {
    let (mut before, mut after) = (Vec::new(), Vec::new());
    let mut shared_rows = 0;
    for row in &stretches[strip.rows.clone()] {
        let (left, right) = row.split_at(row.partition_point(|stretch| stretch.left < strip.right));
        before.extend(line_beside(strip, left.iter().rev()));
        after.extend(line_beside(strip, right.iter()));
        shared_rows += usize::from(!left.is_empty() && !right.is_empty());
    }
    let is_prose = |lines: &[Stretch]| {
        let widest = lines.iter().map(|line| line.right - line.left).fold(0.0, f32::max);
        let needed = if lines.len() > 2 { PROSE_LETTERS } else { 2 * PROSE_LETTERS };
        let full = lines
            .iter()
            .filter(|line| line.letters >= needed && line.right - line.left > 0.6 * widest)
            .count();
        full >= 2 && full * 2 > lines.len()
    };
    let are_cells = before.iter().chain(&after).all(|line| line.has_capital_first);
    (shared_rows > 0 || before.len().min(after.len()) > 3)
        && !are_cells
        && is_prose(&before)
        && is_prose(&after)
}

/// Joins stretches from the strip outwards. Justified text may have wide spaces, but unlike the gaps
/// between cells they are many, all alike, and narrower than the gutter.
fn line_beside<'a>(strip: &Gutter, mut outwards: impl Iterator<Item = &'a Stretch>) -> Option<Stretch> {
    let nearest = *outwards.next()?;
    let widest = (0.9 * (strip.right - strip.left)).min(WIDEST_JUSTIFIED_SPACE * nearest.size);
    let (mut line, mut spaces, mut usual) = (nearest, 0, None);
    for &next in outwards {
        let (first, second) = if next.left < line.left { (next, line) } else { (line, next) };
        let space = second.left - first.right;
        if space > widest || (space - *usual.get_or_insert(space)).abs() > 0.2 * space {
            break;
        }
        line = Stretch { right: second.right, letters: first.letters + second.letters, ..first };
        spaces += 1;
    }
    Some(if spaces > 1 { line } else { nearest })
}

/// Finds where the drawing jumps up and to the side, across white.
fn drawn_apart(rows: &[Row]) -> Vec<Gutter> {
    let mut drawn: Vec<(usize, &Run)> =
        rows.iter().enumerate().flat_map(|(at, row)| row.runs.iter().map(move |run| (at, run))).collect();
    drawn.sort_by_key(|(_, run)| run.order);
    let jumps = (1..drawn.len()).filter(|&at| drawn[at].0 < drawn[at - 1].0);
    jumps.filter_map(|at| gutter_of_jump(rows, &drawn[..at], &drawn[at..])).collect()
}

fn gutter_of_jump(rows: &[Row], before: &[(usize, &Run)], after: &[(usize, &Run)]) -> Option<Gutter> {
    let (&(bottom, from), &(top, to)) = (before.last()?, after.first()?);
    let size = from.size.min(to.size);
    if from.baseline - to.baseline < 0.8 * size {
        return None;
    }
    let goes_right = from.right < to.left;
    let (left, right) = if goes_right { (from.right, to.left) } else { (to.right, from.left) };
    let mut gutter = Gutter { left, right, rows: top..bottom + 1 };
    // What was drawn before the jump bounds one side of the gutter, and what came after it the other.
    let is_on_left = |run: &Run| (run.order <= from.order) == goes_right;
    let narrow = |gutter: &mut Gutter, row: &Row| {
        let (mut left, mut right) = (gutter.left, gutter.right);
        for run in row.runs.iter().filter(|run| run.right > gutter.left && run.left < gutter.right) {
            if is_on_left(run) { left = left.max(run.right) } else { right = right.min(run.left) }
        }
        let is_open = right - left >= 0.5 * size;
        if is_open {
            (gutter.left, gutter.right) = (left, right);
        }
        is_open
    };
    if !rows[top..=bottom].iter().all(|row| narrow(&mut gutter, row)) {
        return None;
    }
    // The first side may start higher than the jump, and the second may end lower.
    let is_on_its_side = |gutter: &Gutter, run: &Run| {
        if is_on_left(run) { run.left < gutter.left } else { run.right > gutter.right }
    };
    for side in [&mut before.iter().rev() as &mut dyn Iterator<Item = _>, &mut after.iter()] {
        for &(at, run) in side {
            let is_adjacent = at + 1 >= gutter.rows.start && at <= gutter.rows.end;
            if !is_adjacent || !is_on_its_side(&gutter, run) {
                break;
            }
            if !gutter.rows.contains(&at) {
                if !rows[at].runs.iter().all(|run| is_on_its_side(&gutter, run))
                    || !narrow(&mut gutter, &rows[at])
                {
                    break;
                }
                gutter.rows = gutter.rows.start.min(at)..gutter.rows.end.max(at + 1);
            }
        }
    }
    Some(gutter)
}

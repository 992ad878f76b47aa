//! Joins glyphs that were drawn one after another on a line into runs, and runs into rows.

use super::glyph::{Glyph, Kind};

/// A wider gap, in font sizes, may part columns.
pub const WIDEST_SPACE: f32 = 0.7;

#[derive(Clone, Copy)]
pub struct Run<'a> {
    pub glyphs: &'a [Glyph],
    /// Its place in the order of drawing.
    pub order: usize,
    pub left: f32,
    pub right: f32,
    /// These two are of its largest glyph, so that a raised figure does not move it.
    pub baseline: f32,
    pub size: f32,
    pub letters: usize,
}

/// Runs on one baseline, from left to right, however far apart.
pub struct Row<'a> {
    pub runs: Vec<Run<'a>>,
    pub baseline: f32,
    pub size: f32,
}

/// Some writers set vertical text with a horizontal font, one glyph below the other.
pub fn turn_stacked_glyphs(glyphs: &mut [Glyph]) {
    let is_stacked = |one: &Glyph, next: &Glyph| {
        let step = (next.baseline - one.baseline) / one.size;
        (one.letter.kind == Kind::Unspaced || next.letter.kind == Kind::Unspaced)
            && one.angle == next.angle
            && (0.3..1.7).contains(&step)
            && (next.left - one.left).abs() < 0.7 * one.size
    };
    for stack in glyphs.chunk_by_mut(is_stacked).filter(|stack| stack.len() >= 4) {
        let (top, baseline) = (stack[0].baseline, -stack[0].left);
        let step = (stack[stack.len() - 1].baseline - top) / (stack.len() - 1) as f32;
        for (index, glyph) in stack.iter_mut().enumerate() {
            glyph.left = top + step * index as f32 - glyph.size;
            (glyph.right, glyph.baseline, glyph.angle) =
                (glyph.left + step, baseline, (glyph.angle + 270) % 360);
        }
    }
}

/// A large initial stands on the baseline of a later line, but starts the first.
pub fn lift_initials(glyphs: &mut [Glyph]) {
    for at in 1..glyphs.len() {
        let (initial, next) = (&glyphs[at - 1], &glyphs[at]);
        let is_initial = initial.letter.kind == Kind::Alphabetic
            && initial.size > 1.8 * next.size
            && (0.5 * next.size..initial.size).contains(&(initial.baseline - next.baseline))
            && (next.left - initial.right).abs() < next.size
            && next.letter.kind == Kind::Alphabetic
            && (at < 2 || glyphs[at - 2].size < initial.size);
        if is_initial {
            let (baseline, size, right) = (next.baseline, next.size, next.left);
            let initial = &mut glyphs[at - 1];
            (initial.baseline, initial.size, initial.right) = (baseline, size, right);
        }
    }
}

pub fn runs(glyphs: &[Glyph]) -> Vec<Run<'_>> {
    let are_neighbours = |one: &Glyph, next: &Glyph| {
        let size = one.size.max(next.size);
        // Right-to-left text may be drawn in either direction.
        let gap = (next.left - one.right).max(one.left - next.right);
        (next.baseline - one.baseline).abs() < 0.5 * size && gap < WIDEST_SPACE * size
    };
    glyphs.chunk_by(are_neighbours).enumerate().map(|(order, glyphs)| Run::new(glyphs, order)).collect()
}

impl<'a> Run<'a> {
    fn new(glyphs: &'a [Glyph], order: usize) -> Self {
        let &Glyph { left, right, baseline, size, .. } = &glyphs[0];
        let mut run = Self { glyphs, order, left, right, baseline, size, letters: 0 };
        for glyph in glyphs {
            (run.left, run.right) = (run.left.min(glyph.left), run.right.max(glyph.right));
            run.letters += usize::from(glyph.letter.is_letter());
            if glyph.size > 1.1 * run.size {
                (run.baseline, run.size) = (glyph.baseline, glyph.size);
            }
        }
        run
    }
}

/// From top to bottom.
pub fn rows(mut runs: Vec<Run>) -> Vec<Row> {
    runs.sort_by(|one, other| one.baseline.total_cmp(&other.baseline));
    let mut rows: Vec<Row> = Vec::new();
    let mut longest = 0;
    for run in runs {
        match rows.last_mut() {
            Some(row) if run.baseline - row.baseline < 0.6 * row.size.min(run.size) => {
                row.runs.push(run);
                if run.glyphs.len() > longest {
                    (row.baseline, row.size, longest) = (run.baseline, run.size, run.glyphs.len());
                }
            }
            _ => {
                longest = run.glyphs.len();
                rows.push(Row { runs: vec![run], baseline: run.baseline, size: run.size });
            }
        }
    }
    for row in &mut rows {
        row.runs.sort_by(|one, other| one.left.total_cmp(&other.left));
    }
    rows
}

/// Whether most letters are of a script that is read from the right.
pub fn is_right_to_left<'a>(runs: impl Iterator<Item = &'a Run<'a>>) -> bool {
    let vote = |glyph: &Glyph| match glyph.letter.kind {
        Kind::RightToLeft => 1,
        Kind::Alphabetic | Kind::Unspaced => -1,
        _ => 0_i64,
    };
    runs.flat_map(|run| run.glyphs).map(vote).sum::<i64>() > 0
}

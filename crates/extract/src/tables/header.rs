//! Finds the row that names the columns. Whatever stands above it is a title or a note.

use super::cells::Cells;
use super::shape::Shape;

/// How many rows below a header are compared with it.
pub const COMPARED_ROWS: usize = 20;

#[derive(Default)]
pub struct Line {
    pub number: u64,
    pub cells: Cells,
}

pub struct Start {
    /// How many lines come before the table.
    pub titles: usize,
    pub has_header: bool,
}

/// The first table of a sheet has a header unless its first row looks like the others.
pub fn of_sheet(lines: &[Line]) -> Start {
    let width = usual_width(lines);
    if let Some(titles) = above_values(lines, width) {
        return Start { titles, has_header: true };
    }
    let is_title = |index: usize| {
        let (line, below) = (&lines[index], &lines[index + 1..]);
        let Some(next) = below.first() else { return false };
        let first_column = |line: &Line| line.cells.iter().next().map(|cell| cell.0);
        // The corner above the names of the rows is often blank.
        let is_full = line.cells.len() + usize::from(first_column(line) > first_column(next)) >= width;
        let is_apart = !follows(line, next) && below.get(1).is_some_and(|third| follows(next, third));
        if is_full {
            return width == 1 && is_apart && is_names(below);
        }
        let is_narrow = line.cells.len() * 2 <= width;
        is_narrow || (is_names(below) && (is_apart || !is_names(&lines[index..])))
    };
    let titles = (0..lines.len()).find(|&index| !is_title(index)).unwrap_or(0);
    let has_header = is_names(&lines[titles..]);
    // Without a header, a short row at the top is a row like any other, unless it is a lone cell.
    let lone_cells = lines[..titles].iter().take_while(|line| line.cells.len() == 1).count();
    Start { titles: if has_header { titles } else { lone_cells }, has_header }
}

/// After a blank row the table goes on, unless the lines clearly start another.
pub fn after_blank(lines: &[Line]) -> Option<Start> {
    let length = 1 + lines.windows(2).take(COMPARED_ROWS).take_while(|it| follows(&it[0], &it[1])).count();
    let block = &lines[..length];
    let titles = above_values(block, usual_width(block))?;
    let header = &block[titles].cells;
    (header.len() > 1 && header.iter().all(|(_, text)| Shape::of(text) == Shape::Words))
        .then_some(Start { titles, has_header: true })
}

fn follows(line: &Line, next: &Line) -> bool {
    next.number.checked_sub(line.number) == Some(1)
}

/// The median count of cells. Titles and notes do not count, though they may outnumber the rows.
fn usual_width(lines: &[Line]) -> usize {
    let mut widths: Vec<usize> = lines.iter().map(|line| line.cells.len()).collect();
    if widths.iter().filter(|&&width| width > 1).count() > 1 {
        widths.retain(|&width| width > 1);
    }
    widths.sort_unstable();
    widths.get(widths.len().saturating_sub(1) / 2).copied().unwrap_or(1)
}

/// The first full row, if it has words above a column of numbers or dates.
fn above_values(lines: &[Line], width: usize) -> Option<usize> {
    let index = lines.iter().position(|line| line.cells.len() >= width)?;
    let votes = Votes::of(&lines[index..]);
    (votes.above_values > 0 && votes.values == 0).then_some(index)
}

fn is_names(lines: &[Line]) -> bool {
    let Some(first) = lines.first() else { return false };
    let votes = Votes::of(lines);
    // What pandas calls columns that have no names.
    let is_counted = || first.cells.iter().enumerate().all(|(index, (_, text))| text.parse() == Ok(index));
    votes.above_values > votes.values
        || votes.values + votes.recurring == 0
        || (first.cells.len() > 2 && is_counted())
}

/// How the cells of the first line compare with those below them.
#[derive(Default)]
struct Votes {
    above_values: usize,
    values: usize,
    recurring: usize,
}

impl Votes {
    fn of(lines: &[Line]) -> Self {
        let mut votes = Self::default();
        let first = &lines[0].cells;
        // Files that were joined repeat their header.
        let is_copy = |line: &&Line| line.cells.iter().eq(first.iter());
        let rows: Vec<&Line> = lines.iter().take(COMPARED_ROWS).filter(|line| !is_copy(line)).collect();
        let is_year = |text: &str| text.len() == 4 && matches!(text.parse(), Ok(1800..2200));
        let years = first.iter().filter(|(_, text)| is_year(text)).count();
        for (column, text) in first.iter() {
            let below = rows.iter().filter_map(|line| line.cells.get(column));
            let below: Vec<&str> = below.filter(|it| Shape::of(it) != Shape::Missing).collect();
            let is_most =
                |test: &dyn Fn(&str) -> bool| below.iter().filter(|it| test(it)).count() * 2 > below.len();
            let is_unlike = match Shape::of(text) {
                Shape::Words if is_most(&|it| Shape::of(it) != Shape::Words) => true,
                Shape::Words => {
                    votes.recurring += usize::from(below.contains(&text));
                    continue;
                }
                // A column may be named after a day or a year.
                Shape::Date => is_most(&|it| Shape::of(it) != Shape::Date),
                Shape::Number if is_year(text) => is_most(&|it| !is_year(it) && (years > 1 || it.len() != 4)),
                _ => false,
            };
            *(if is_unlike { &mut votes.above_values } else { &mut votes.values }) += 1;
        }
        votes
    }
}

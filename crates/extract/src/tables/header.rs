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
    below_notes(lines).unwrap_or_else(|| below_titles(lines))
}

/// Notes such as `# Source: a, b` or `Account:;12` may be wider than the table, or outnumber its rows.
fn below_notes(lines: &[Line]) -> Option<Start> {
    let is_note = |line: &Line| {
        let first = line.cells.iter().next().map_or("", |cell| cell.1);
        (first.len() > 1 && first.starts_with('#')) || first.ends_with(':')
    };
    let notes = lines.iter().position(|line| !is_note(line)).filter(|&notes| notes > 0)?;
    let start = below_titles(&lines[notes..]);
    let table = &lines[notes + start.titles..];
    // The last of these lines may itself be the header.
    let is_other_table = lines[notes - 1].cells.len() < table[0].cells.len() && notes > 1;
    let is_clear = is_other_table || Votes::of(table).is_above_values();
    (start.has_header && is_clear).then_some(Start { titles: notes + start.titles, has_header: true })
}

fn below_titles(lines: &[Line]) -> Start {
    let width = usual_width(lines);
    if let Some(titles) = above_values(lines, width) {
        return small_table(lines, titles).unwrap_or(Start { titles, has_header: true });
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

/// A narrow table above the widest one, whose header is at `widest`, is not a list of titles.
fn small_table(lines: &[Line], widest: usize) -> Option<Start> {
    after_blank(&lines[widest..])?;
    let mut start = 0;
    lines.chunk_by(follows).find_map(|block| {
        let above = start;
        start += block.len();
        let titles = after_blank(block).filter(|_| start <= widest)?.titles;
        let rows = &block[titles + 1..];
        let shapes = |line: &Line| line.cells.iter().map(|it| (it.0, Shape::of(it.1))).collect::<Vec<_>>();
        (rows.len() > 1 && rows.iter().all(|row| shapes(row) == shapes(&rows[0])))
            .then_some(Start { titles: above + titles, has_header: true })
    })
}

/// After a blank row the table goes on, unless the lines clearly start another.
pub fn after_blank(lines: &[Line]) -> Option<Start> {
    let length = 1 + lines.windows(2).take(COMPARED_ROWS).take_while(|it| follows(&it[0], &it[1])).count();
    let block = &lines[..length];
    let titles = above_values(block, usual_width(block))?;
    let header = &block[titles].cells;
    let is_words = header.len() > 1 && header.iter().all(|(_, text)| Shape::of(text) == Shape::Words);
    let votes = Votes::of(&block[titles..]);
    (is_words && votes.recurring < votes.above_values).then_some(Start { titles, has_header: true })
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
    Votes::of(&lines[index..]).is_above_values().then_some(index)
}

fn is_names(lines: &[Line]) -> bool {
    let Some(first) = lines.first() else { return false };
    let votes = Votes::of(lines);
    // What pandas calls columns that have no names.
    let is_counted = || first.cells.iter().enumerate().all(|(index, (_, text))| text.parse() == Ok(index));
    votes.above_values > votes.values
        || votes.values + votes.recurring + votes.gaps == 0
        || (first.cells.len() > 2 && is_counted())
        || (is_scale(first) && lines.len() > 1 && !lines[1..].iter().take(COMPARED_ROWS).any(is_scale))
}

/// A label and then numbers in even steps, such as sizes or the days of a month.
fn is_scale(line: &Line) -> bool {
    let texts = line.cells.iter().map(|cell| cell.1).skip_while(|text| Shape::of(text) == Shape::Words);
    let numbers: Vec<i64> =
        texts.map(|it| it.parse::<i32>().map(i64::from)).collect::<Result<_, _>>().unwrap_or_default();
    (3..line.cells.len()).contains(&numbers.len())
        && numbers[0] < numbers[1]
        && numbers.windows(2).all(|pair| pair[1] - pair[0] == numbers[1] - numbers[0])
}

/// How the cells of the first line compare with those below them.
#[derive(Default)]
struct Votes {
    above_values: usize,
    values: usize,
    recurring: usize,
    /// `NA` above numbers may be a missing one, or North America.
    gaps: usize,
}

impl Votes {
    fn is_above_values(&self) -> bool {
        self.above_values > 0 && self.values == 0
    }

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
                Shape::Missing => {
                    votes.gaps += usize::from(!is_most(&|it| Shape::of(it) == Shape::Words));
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

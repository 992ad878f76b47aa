//! Writes the lines of a page, with its paragraphs marked and its broken words mended.

use std::cmp::Reverse;

use super::glyph::{Glyph, Kind, kind_of};
use super::runs::Row;
use super::{columns, line, runs};
use crate::output::{Gap, Output};
use crate::warning::Outcome;

/// Lines further apart than this many font sizes are never of one paragraph.
const WIDEST_LEADING: f32 = 2.6;

struct Line {
    text: String,
    /// What the layout alone puts before it.
    gap: Gap,
    /// It reaches the end of its column, so it probably goes on in the next line.
    is_full: bool,
}

pub fn write_page(mut glyphs: Vec<Glyph>, output: &mut Output) -> Outcome {
    runs::turn_stacked_glyphs(&mut glyphs);
    runs::lift_initials(&mut glyphs);
    glyphs.sort_by_key(|glyph| glyph.angle);
    let mut directions: Vec<&[Glyph]> = glyphs.chunk_by(|one, next| one.angle == next.angle).collect();
    directions.sort_by_key(|glyphs| Reverse(glyphs.len()));
    for glyphs in directions {
        let lines: Vec<Line> =
            columns::blocks(runs::runs(glyphs)).iter().flat_map(|rows| lines(rows)).collect();
        write_lines(&lines, output)?;
    }
    Ok(())
}

fn lines(rows: &[Row]) -> Vec<Line> {
    let all_runs = || rows.iter().flat_map(|row| &row.runs);
    let is_right_to_left = runs::is_right_to_left(all_runs());
    let end = all_runs().map(|run| run.right).fold(f32::MIN, f32::max);
    let leading = |pair: &[Row]| (pair[1].baseline - pair[0].baseline) / pair[0].size.min(pair[1].size);
    let mut leadings: Vec<f32> = rows.windows(2).map(leading).filter(|&leading| leading > 0.9).collect();
    leadings.sort_by(f32::total_cmp);
    let usual = if leadings.len() > 1 { leadings[(leadings.len() - 1) / 3] } else { 1.3 };

    let gaps = rows.windows(2).map(|pair| {
        if leading(pair) > WIDEST_LEADING.min(1.25 * usual) { Gap::Paragraph } else { Gap::Line }
    });
    let line = |(row, gap): (&Row, Gap)| Line {
        text: line::spell(row, is_right_to_left),
        gap,
        is_full: row.runs.iter().any(|run| run.right > end - 3.0 * row.size),
    };
    rows.iter()
        .zip([Gap::Paragraph].into_iter().chain(gaps))
        .map(line)
        .filter(|line| !line.text.is_empty())
        .collect()
}

fn write_lines(lines: &[Line], output: &mut Output) -> Outcome {
    for (at, line) in lines.iter().enumerate() {
        let (text, gap) =
            lines.get(at + 1).map_or((&*line.text, Gap::Paragraph), |next| join(line, next, lines));
        output.verbatim(text)?;
        output.gap(gap)?;
    }
    Ok(())
}

/// The text of a line as it is written, and the gap after it.
fn join<'a>(line: &'a Line, next: &Line, page: &[Line]) -> (&'a str, Gap) {
    let (last, first) =
        (line.text.chars().next_back().unwrap_or(' '), next.text.chars().next().unwrap_or(' '));
    let stem = line.text.strip_suffix('-').filter(|stem| stem.ends_with(char::is_alphabetic));
    match stem {
        Some(stem) if first.is_lowercase() => {
            let start = stem.rsplit(|letter: char| !letter.is_alphabetic()).next().unwrap_or_default();
            let end = next.text.split(|letter: char| !letter.is_alphabetic()).next().unwrap_or_default();
            // The page may show that the word has a hyphen of its own.
            let compound = format!("{start}-{end}");
            (if page.iter().any(|line| line.text.contains(&compound)) { &line.text } else { stem }, Gap::None)
        }
        Some(_) if next.gap == Gap::Line && first.is_alphanumeric() && line.is_full => {
            (&line.text, Gap::None)
        }
        _ if next.gap == Gap::Line
            && line.is_full
            && [last, first].map(kind_of) == [Kind::Unspaced; 2]
            && !line.text.contains('\t') =>
        {
            (&line.text, Gap::None)
        }
        // A sentence goes on at the top of the next column.
        _ if line.is_full && (last.is_lowercase() || last == ',') && first.is_lowercase() => {
            (&line.text, Gap::Line)
        }
        _ => (&line.text, next.gap),
    }
}

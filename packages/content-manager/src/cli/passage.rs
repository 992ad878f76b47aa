//! Prints a chunk for people.

use std::ops::Range;

use terminal_size::{Width, terminal_size};

use semiont_catalog::{Chunk, Location};
use semiont_disk::error::Result;
use semiont_terminal::console::{Console, Style};

const INDENT: &str = "   ";
const WIDEST: usize = 100;

/// Where it is in its file, such as `page 3`.
pub fn places(chunk: &Chunk) -> Vec<String> {
    let Location { page, sheet, rows, start_seconds, end_seconds, .. } = &chunk.location;
    let rows = rows.map(
        |[first, last]| if first == last { format!("row {first}") } else { format!("rows {first}-{last}") },
    );
    let time = start_seconds.map(|start| match end_seconds {
        Some(end) => format!("{}-{}", clock(start), clock(*end)),
        None => clock(start),
    });
    let places = [
        page.map(|page| format!("page {page}")),
        sheet.as_ref().map(|name| format!("sheet {name}")),
        rows,
        time,
    ];
    places.into_iter().flatten().collect()
}

fn clock(seconds: f64) -> String {
    let seconds = seconds as u64;
    match (seconds / 3600, seconds / 60 % 60, seconds % 60) {
        (0, minutes, seconds) => format!("{minutes}:{seconds:02}"),
        (hours, minutes, seconds) => format!("{hours}:{minutes:02}:{seconds:02}"),
    }
}

/// How many bytes at the start of `next` repeat the end of `chunk`.
pub fn overlap(chunk: &Chunk, next: &Chunk) -> usize {
    let (shared_units, mut units) = (chunk.end.saturating_sub(next.start) as usize, 0);
    let is_shared = |letter: &char| {
        units += letter.len_utf16();
        units <= shared_units
    };
    let bytes = next.text.chars().take_while(is_shared).map(char::len_utf8).sum();
    // The text of a processor's chunk need not be what its offsets span.
    if chunk.text.ends_with(&next.text[..bytes]) { bytes } else { 0 }
}

/// Every line is indented, so that none can pass for a heading. `marks` are in order.
pub fn print(text: &str, marks: &[Range<usize>], style: Style, console: &mut Console) -> Result<()> {
    let columns = terminal_size().map_or(WIDEST, |(Width(columns), _)| usize::from(columns).min(WIDEST));
    let width = if console.is_terminal { columns.saturating_sub(INDENT.len()) } else { usize::MAX };
    // One byte for one, so that the marks stay where they are.
    let text = text.replace(['\t', '\r', '\u{b}', '\u{c}'], " ");
    for line in lines(&text, width) {
        let (mut spans, mut at) = (vec![(Style::Plain, INDENT)], line.start);
        let mut within =
            marks.iter().filter(|mark| mark.start < line.end && mark.end > line.start).peekable();
        while let Some(first) = within.next() {
            let mut end = first.end;
            while let Some(next) = within.next_if(|next| &text[end..next.start] == " ") {
                end = next.end;
            }
            let mark = first.start.max(at)..end.min(line.end);
            spans.extend([(style, &text[at..mark.start]), (Style::Marked, &text[mark.clone()])]);
            at = mark.end;
        }
        spans.push((style, &text[at..line.end]));
        console.styled_line(spans)?;
    }
    Ok(())
}

/// Those that are not blank, broken at a space where they are longer than `width` letters.
fn lines(text: &str, width: usize) -> Vec<Range<usize>> {
    let (mut lines, mut start) = (Vec::new(), 0);
    for mut rest in text.split('\n') {
        loop {
            let overflow = rest.char_indices().nth(width).map(|(at, _)| at);
            let gap =
                overflow.and_then(|at| rest[..at].rfind(' ').or_else(|| Some(at + rest[at..].find(' ')?)));
            let line = &rest[..gap.unwrap_or(rest.len())];
            lines.extend(Some(start..start + line.trim_end().len()).filter(|line| !line.is_empty()));
            start += line.len() + 1;
            let Some(gap) = gap else { break };
            rest = &rest[gap + 1..];
        }
    }
    lines
}

//! The nested boxes of MP4, QuickTime and HEIF files.

use super::bytes::Bytes;
use super::window::{Span, Window};
use crate::warning::Outcome;

pub type Name = [u8; 4];

/// Takes the next box off `rest`, and gives its name and body. The body may claim more than there is.
pub fn next_box(file: &mut Window, rest: &mut Span) -> Outcome<Option<(Name, Span)>> {
    if rest.start.saturating_add(8) > rest.end {
        return Ok(None);
    }
    let head = file.read(rest.start, 16)?;
    let (head_bytes, size) = match head.big(0, 4)? {
        0 => (8, rest.end - rest.start),
        1 => (16, head.big(8, 8)?),
        size => (8, size),
    };
    let body = rest.start + head_bytes..rest.start.saturating_add(size);
    rest.start = body.end;
    Ok((size >= head_bytes).then_some((head.code(4)?, body)))
}

/// A box is cut to its parent, so that no byte is walked once for each of many parents.
pub fn each_box(
    file: &mut Window,
    mut parent: Span,
    visit: &mut dyn FnMut(&mut Window, &Name, Span) -> Outcome,
) -> Outcome {
    while let Some((name, body)) = next_box(file, &mut parent)? {
        visit(file, &name, body.start..body.end.min(parent.end))?;
    }
    Ok(())
}

/// The body of the first box at this path.
pub fn find(file: &mut Window, parent: &Span, path: &[&Name]) -> Outcome<Option<Span>> {
    let Some((wanted, deeper)) = path.split_first() else { return Ok(Some(parent.clone())) };
    let mut rest = parent.clone();
    while let Some((name, body)) = next_box(file, &mut rest)? {
        if name == **wanted {
            return find(file, &(body.start..body.end.min(parent.end)), deeper);
        }
    }
    Ok(None)
}

/// The bytes of the first box at this path, or none at all.
pub fn load(file: &mut Window, parent: &Span, path: &[&Name]) -> Outcome<Vec<u8>> {
    let body = find(file, parent, path)?.unwrap_or_default();
    Ok(file.span(&body)?.to_vec())
}

/// Many boxes have a second version with wider numbers.
pub fn by_version<T>(body: &[u8], first: T, later: T) -> T {
    if body.first() == Some(&0) { first } else { later }
}

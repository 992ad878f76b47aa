//! Turns a line with right-to-left text from the order in which it is seen into that in which it is typed.

use unicode_bidi::{Level, ParagraphBidiInfo};

const BRACKETS: [(&str, &str); 4] = [("(", ")"), ("[", "]"), ("{", "}"), ("«", "»")];

/// Each piece is the text of one glyph, whose own letters are already in order. The reordering that
/// shows a line also undoes itself, for text as people write it.
pub fn logical_order(pieces: &[&str], is_right_to_left: bool) -> String {
    let firsts: String =
        pieces.iter().filter_map(|piece| piece.trim_start().chars().next().or(Some(' '))).collect();
    let base = if is_right_to_left { Level::rtl() } else { Level::ltr() };
    let levels = ParagraphBidiInfo::new(&firsts, Some(base)).reordered_levels_per_char(0..firsts.len());
    let ordered: Vec<(&str, bool)> = ParagraphBidiInfo::reorder_visual(&levels)
        .into_iter()
        .map(|at| (pieces[at], levels[at].is_rtl()))
        .collect();
    let must_mirror = brackets_face_away(&ordered);
    ordered
        .into_iter()
        .map(|(piece, is_turned)| if is_turned && must_mirror { mirrored(piece) } else { piece })
        .collect()
}

/// Some writers name a bracket by its shape and others by its meaning. One that opens follows a space.
fn brackets_face_away(ordered: &[(&str, bool)]) -> bool {
    let is_word =
        |at: usize| ordered.get(at).is_some_and(|(piece, _)| piece.starts_with(char::is_alphanumeric));
    let votes =
        ordered.iter().enumerate().filter(|(_, (_, is_turned))| *is_turned).map(|(at, (piece, _))| {
            let closes_by_place = i32::from(is_word(at.wrapping_sub(1))) - i32::from(is_word(at + 1));
            let opens =
                BRACKETS.iter().map(|(open, close)| i32::from(open == piece) - i32::from(close == piece));
            closes_by_place * opens.sum::<i32>()
        });
    votes.sum::<i32>() > 0
}

fn mirrored(piece: &str) -> &str {
    let other = |&(open, close)| (piece == open).then_some(close).or((piece == close).then_some(open));
    BRACKETS.iter().find_map(other).unwrap_or(piece)
}

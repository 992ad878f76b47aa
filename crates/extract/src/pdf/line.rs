//! Spells one row: orders its glyphs, gives accents to their letters, and finds the spaces.

use std::borrow::Cow;

use unicode_normalization::{UnicodeNormalization, is_nfc};

use super::bidi;
use super::glyph::{Glyph, Kind};
use super::runs::{self, Row};

// Gaps between glyphs, in font sizes.
const NARROWEST_SPACE: f32 = 0.11;
const WIDEST_LETTER_SPACING: f32 = 0.5;
const TAB: f32 = 1.5;
/// Runs that overlap by more are drawn on top of each other.
const OVERPRINT: f32 = 0.8;

/// A glyph with its accents.
struct Cluster<'a> {
    base: &'a Glyph,
    text: Cow<'a, str>,
    right: f32,
}

pub fn spell(row: &Row, is_block_right_to_left: bool) -> String {
    let layers: Vec<Vec<Cluster>> = layers(row).into_iter().map(clusters).collect();
    let mut pieces: Vec<&str> = Vec::new();
    for layer in &layers {
        for (cluster, gap) in layer.iter().zip(gaps(layer)) {
            pieces.extend([gap, &cluster.text].into_iter().filter(|piece| !piece.is_empty()));
        }
    }
    let has_right_to_left =
        layers.iter().flatten().any(|cluster| cluster.base.letter.kind == Kind::RightToLeft);
    let text = if has_right_to_left {
        bidi::logical_order(&pieces, is_block_right_to_left || runs::is_right_to_left(row.runs.iter()))
    } else {
        pieces.concat()
    };
    if text.is_ascii() || is_nfc(&text) { text.trim().to_owned() } else { text.trim().nfc().collect() }
}

/// Text that is printed over other text is kept apart, so that their letters do not mix. The glyphs
/// of a layer are in the order of their runs.
fn layers<'a>(row: &Row<'a>) -> Vec<Vec<&'a Glyph>> {
    /// How far back a repeated glyph is looked for.
    const REACH: usize = 1000;
    let mut layers: Vec<Vec<&Glyph>> = Vec::new();
    let mut end = f32::MIN;
    for run in &row.runs {
        match layers.last_mut() {
            Some(layer) if end.min(run.right) - run.left < OVERPRINT * run.size => layer.extend(run.glyphs),
            Some(layer) => {
                let is_new = |glyph: &&Glyph| !layer.iter().rev().take(REACH).any(|old| glyph.repeats(old));
                let new: Vec<&Glyph> = run.glyphs.iter().filter(is_new).collect();
                if new.len() * 2 > run.glyphs.len() { layers.push(new) } else { layer.extend(new) }
            }
            None => layers.push(run.glyphs.iter().collect()),
        }
        end = end.max(run.right);
    }
    layers
}

/// From left to right.
fn clusters(glyphs: Vec<&Glyph>) -> Vec<Cluster<'_>> {
    let alone = |base| Cluster { base, text: Cow::Borrowed(&base.letter.text), right: base.right };
    let mut clusters: Vec<Cluster> = Vec::with_capacity(glyphs.len());
    let mut accents = Vec::new();
    for glyph in glyphs {
        let is_mark = glyph.letter.kind == Kind::Mark;
        match clusters.last_mut() {
            // A mark without a width follows its letter, except where text runs from the right.
            Some(last)
                if is_mark
                    && last.base.letter.kind != Kind::RightToLeft
                    && glyph.left < last.right + 0.05 * glyph.size
                    && glyph.right - glyph.left < 0.1 * glyph.size =>
            {
                last.text.to_mut().push_str(&glyph.letter.text);
            }
            _ if is_mark || combining_form(&glyph.letter.text).is_some() => accents.push(glyph),
            _ => clusters.push(alone(glyph)),
        }
    }
    clusters.sort_by(|one, other| one.base.left.total_cmp(&other.base.left));
    clusters.dedup_by(|next, kept| next.base.repeats(kept.base));
    for accent in accents {
        let is_mark = accent.letter.kind == Kind::Mark;
        let middle = accent.middle() + if is_mark { 0.05 * accent.size } else { 0.0 };
        let after = clusters.partition_point(|cluster| cluster.base.left <= middle);
        match clusters[..after].last_mut() {
            Some(below) if is_mark => below.text.to_mut().push_str(&accent.letter.text),
            Some(below) if below.base.letter.is_letter() && middle < below.right => {
                // TeX puts its accents on an i without a dot.
                let mut text = below.text.replace('ı', "i");
                text.extend(combining_form(&accent.letter.text));
                below.text = text.into();
            }
            _ => clusters.insert(after, alone(accent)),
        }
    }
    // A narrow glyph inside a wide one opens no gap.
    let mut reach = f32::MIN;
    for cluster in &mut clusters {
        reach = reach.max(cluster.right);
        cluster.right = reach;
    }
    clusters
}

fn combining_form(accent: &str) -> Option<char> {
    Some(match accent {
        "`" => '\u{300}',
        "´" => '\u{301}',
        "ˆ" | "^" => '\u{302}',
        "˜" | "~" => '\u{303}',
        "¯" | "ˉ" => '\u{304}',
        "˘" => '\u{306}',
        "˙" => '\u{307}',
        "¨" => '\u{308}',
        "˚" => '\u{30a}',
        "˝" => '\u{30b}',
        "ˇ" => '\u{30c}',
        "¸" => '\u{327}',
        "˛" => '\u{328}',
        _ => return None,
    })
}

/// What stands before each cluster.
fn gaps(clusters: &[Cluster]) -> Vec<&'static str> {
    let width =
        |pair: &[Cluster]| (pair[1].base.left - pair[0].right) / pair[0].base.size.max(pair[1].base.size);
    let widths: Vec<f32> = clusters.windows(2).map(width).collect();
    let cursive_space =
        0.7 * median(widths.iter().filter(|it| (NARROWEST_SPACE..WIDEST_LETTER_SPACING).contains(*it)));
    let between = clusters.windows(2).zip(&widths).map(|(pair, &width)| {
        let (one, next) = (pair[0].base, pair[1].base);
        let is_unspaced = one.letter.kind == Kind::Unspaced && next.letter.kind == Kind::Unspaced;
        // A space that takes no room, as after some ligatures, is none. Words of a scan may overlap.
        let is_drawn = next.follows_space && !(-0.1..0.03).contains(&width);
        match width {
            TAB.. => "\t",
            _ if is_drawn || are_two_words(one, next) => " ",
            WIDEST_LETTER_SPACING.. => " ",
            // Arabic leaves room inside a word, after a letter that does not join the next.
            _ if [one, next].iter().all(|it| it.letter.kind == Kind::RightToLeft)
                && width < cursive_space =>
            {
                ""
            }
            NARROWEST_SPACE.. if !is_unspaced => " ",
            _ => "",
        }
    });
    let mut gaps: Vec<&str> = [" "].into_iter().chain(between).collect();
    close_letter_spacing(clusters, &widths, &mut gaps);
    gaps
}

/// They may touch: the mark of a footnote and its word, or words that run in opposite directions.
fn are_two_words(one: &Glyph, next: &Glyph) -> bool {
    let is_raised = |mark: &Glyph, word: &Glyph| {
        mark.size < 0.9 * word.size
            && word.baseline - mark.baseline > 0.2 * word.size
            && word.letter.text.starts_with(char::is_alphanumeric)
    };
    let is_figure = |glyph: &Glyph| glyph.letter.text.starts_with(char::is_numeric);
    let kinds = [one.letter.kind, next.letter.kind];
    (is_raised(next, one) && is_figure(next))
        || (is_raised(one, next) && is_figure(one))
        || (kinds.contains(&Kind::RightToLeft) && kinds.contains(&Kind::Alphabetic))
}

/// It is 0 when there are none.
fn median<'a>(widths: impl Iterator<Item = &'a f32>) -> f32 {
    let mut sorted: Vec<f32> = widths.copied().collect();
    sorted.sort_by(f32::total_cmp);
    sorted.get(sorted.len().saturating_sub(1) / 2).copied().unwrap_or_default()
}

/// Headings are often set with room between the letters, and more between the words.
fn close_letter_spacing(clusters: &[Cluster], widths: &[f32], gaps: &mut [&str]) {
    const FEWEST_LETTERS: usize = 4;
    let stands_alone = |at: usize| {
        clusters[at].base.letter.kind == Kind::Alphabetic
            && !gaps[at].is_empty()
            && gaps.get(at + 1).is_none_or(|gap| !gap.is_empty())
    };
    let alone: Vec<usize> = (0..clusters.len()).filter(|&at| stands_alone(at)).collect();
    for letters in alone.chunk_by(|one, next| one + 1 == *next).filter(|it| it.len() >= FEWEST_LETTERS) {
        let usual = median(letters[1..].iter().map(|at| &widths[at - 1]));
        for &at in &letters[1..] {
            if usual < WIDEST_LETTER_SPACING
                && widths[at - 1] < usual + NARROWEST_SPACE
                && !clusters[at].base.follows_space
            {
                gaps[at] = "";
            }
        }
    }
}

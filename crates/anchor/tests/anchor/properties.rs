use proptest::prelude::*;
use semiont_anchor::{Quote, anchor};
use unicode_segmentation::UnicodeSegmentation;

use crate::{check_with_offset, utf16};

const PARTS: &[&str] = &[
    "a",
    "B",
    "the ",
    "whale ",
    " ",
    "\r\n",
    "-\n",
    ".",
    "...",
    "…",
    "“",
    "3",
    ",",
    "İ",
    "ß",
    "ﬁ",
    "ﷺ",
    "e\u{301}",
    "\u{301}",
    "語",
    "한",
    "\u{1112}",
    "\u{1161}",
    "क्षि",
    "ก้ำ",
    "😀",
    "👨‍👩‍👧",
    "🇫",
    "🇷",
    "\u{200D}",
    "\u{FE0F}",
    "𝐀",
    "𠀀",
    "[",
    "](",
    ")",
    "<b>",
    "&amp;",
    "\\n",
    "¹",
    "\u{600}",
];

fn text(most: usize) -> impl Strategy<Value = Vec<u16>> {
    let part = prop_oneof![20 => prop::sample::select(PARTS).prop_map(utf16), 1 => any::<u16>().prop_map(|unit| vec![unit])];
    prop::collection::vec(part, 0..most).prop_map(|parts| parts.concat())
}

fn boundaries(text: &[u16]) -> Vec<usize> {
    let mut all = vec![0];
    for character in String::from_utf16_lossy(text).graphemes(true) {
        all.push(all[all.len() - 1] + character.encode_utf16().count());
    }
    all
}

#[test]
fn a_quote_may_end_in_a_line_break_before_a_stray_accent() {
    check_with_offset("the⟦ whale -\n⟧\u{301}", " whale -\n", Some(3));
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 4000, failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn no_span_is_outside_the_text_or_inside_a_character(
        text in text(120),
        (from, length, cut) in (0..300usize, 0..120usize, 0..120usize),
        (added, prefix, suffix) in (text(3), text(6), text(6)),
        (start, end) in (prop::option::of(0..400u32), prop::option::of(any::<u32>())),
    ) {
        let from = from % (text.len() + 1);
        let copied = &text[from..text.len().min(from + length)];
        let cut = cut.min(copied.len());
        let edited = [&copied[..cut], &added, &copied[copied.len().min(cut + 2)..]].concat();
        let quotes = [copied, &edited, &added, copied].map(|exact| Quote { exact, prefix: &prefix, suffix: &suffix, start, end });
        let boundaries = boundaries(&text);
        for found in anchor(&text, &quotes).into_iter().flatten() {
            let (span, context) = (found.span, found.context);
            prop_assert!(context.start <= span.start && span.start < span.end && span.end <= context.end);
            prop_assert!(boundaries.contains(&span.start) && boundaries.contains(&span.end), "{span:?}");
            for edge in [context.start, context.end] {
                prop_assert!(boundaries.contains(&edge) || text[edge - 1..=edge] == [0x0D, 0x0A], "{context:?}");
            }
        }
    }

    #[test]
    fn a_true_quote_with_true_offsets_stays_where_it_is(text in text(80), from in 1..80usize, length in 1..30usize) {
        let boundaries = boundaries(&text);
        let [start, end] = [from, from + length].map(|nth| boundaries[nth.min(boundaries.len() - 1)]);
        let exact = &text[start..end];
        if String::from_utf16_lossy(exact).contains(char::is_alphanumeric) {
            let quote = Quote { exact, start: Some(start as u32), end: Some(end as u32), ..Quote::default() };
            let found = anchor(&text, &[quote]).remove(0).map(|it| it.span);
            // A whole word at the offset in another unit beats a part of one.
            let is_in_other_unit = found.as_ref().is_some_and(|span| {
                let before = String::from_utf16_lossy(&text[..span.start]);
                let is_elsewhere = span.start < start || span.end > end;
                is_elsewhere && [before.chars().count(), before.len()].iter().any(|at| at.abs_diff(start) < 4)
            });
            prop_assert!(found == Some(start..end) || is_in_other_unit, "{found:?} for {start}..{end}");
        }
    }
}

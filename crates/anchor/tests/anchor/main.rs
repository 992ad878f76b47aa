mod properties;
mod repeats;
mod sloppy;
mod wrong;

use semiont_anchor::{Anchor, Quote, anchor};

fn utf16(text: &str) -> Vec<u16> {
    text.encode_utf16().collect()
}

/// A quote is written `prefix|exact|suffix`, or is all `exact`.
fn anchors(text: &str, quotes: &[(&str, Option<u32>)]) -> Vec<Option<Anchor>> {
    let parts = |quote: &str| match quote.split('|').collect::<Vec<_>>()[..] {
        [prefix, exact, suffix] => [prefix, exact, suffix].map(utf16),
        _ => ["", quote, ""].map(utf16),
    };
    let texts: Vec<_> = quotes.iter().map(|&(quote, start)| (parts(quote), start)).collect();
    let quotes = texts.iter().map(|([prefix, exact, suffix], start)| Quote {
        exact,
        prefix,
        suffix,
        start: *start,
        end: None,
    });
    anchor(&utf16(text), &quotes.collect::<Vec<_>>())
}

/// `marked` is the text with ⟦ and ⟧ around the right place, or with neither if there is none.
#[track_caller]
fn check_with_offset(marked: &str, quote: &str, start: Option<u32>) {
    let text = marked.replace(['⟦', '⟧'], "");
    let mut found = utf16(&text);
    if let Some(anchor) = &anchors(&text, &[(quote, start)])[0] {
        found.insert(anchor.span.end, '⟧' as u16);
        found.insert(anchor.span.start, '⟦' as u16);
    }
    assert_eq!(String::from_utf16_lossy(&found), marked, "for {quote:?}");
}

/// Checks every case, so that one run shows all that fail.
fn check_all(cases: &[(&str, &str)]) {
    let fails = |(marked, quote): &&(&str, &str)| {
        std::panic::catch_unwind(|| check_with_offset(marked, quote, None)).is_err()
    };
    assert_eq!(cases.iter().filter(fails).count(), 0);
}

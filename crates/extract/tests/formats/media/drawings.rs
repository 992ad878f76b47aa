use semiont_extract::Cause;
use serde_json::json;

use super::check;
use crate::support::{causes, read, text};

pub const SVG: &str = "image/svg+xml";
pub const DRAWING: &str = r#"<?xml version="1.0" encoding="ISO-8859-1"?>
<svg xmlns="http://www.w3.org/2000/svg" width="2in" height="72pt"><title>Pump</title><desc>Seen from
above</desc><style>text { fill: red }</style><script>alert(1)</script>
<g><title>Inlet</title><text>Größe &amp; <tspan font-weight="bold">Ma</tspan>ß</text></g></svg>"#;

#[test]
fn a_drawing_gives_its_words_in_any_encoding() {
    let latin: Vec<u8> = DRAWING.chars().map(|letter| letter as u8).collect();
    let utf16 = format!("\u{feff}{DRAWING}").encode_utf16().flat_map(u16::to_le_bytes).collect();
    for file in [DRAWING.into(), latin, utf16] {
        assert_eq!(
            check(SVG, file, json!({ "title": "Pump", "width": 192, "height": 96 })).text,
            "SVG drawing, 192 × 96 pixels.\nTitle: Pump\nDescription: Seen from above\nInlet\nGröße & Maß"
        );
    }
}

#[test]
fn words_are_parted_as_they_are_shown() {
    for (markup, expected) in [
        (
            r#"<text><tspan x="0" y="1">A</tspan><tspan x="0" y="2">line</tspan><tspan dy="1em">more</tspan></text>"#,
            "A line more",
        ),
        (
            r#"<text y="1"><tspan x="0" y="1">H</tspan><tspan x="9" y="1">i</tspan></text><text>you</text>"#,
            "Hi\nyou",
        ),
        (
            "<switch><foreignObject><div>Load<br/>bal<b>ancer</b></div></foreignObject><text>Load bal…</text></switch>\
             <switch><foreignObject/><text>Cache</text></switch>",
            "Load balancer\nCache",
        ),
    ] {
        assert_eq!(text(SVG, format!("<svg>{markup}</svg>")), format!("SVG drawing.\n{expected}"));
    }
}

#[test]
fn the_view_box_fills_in_a_missing_size() {
    check(SVG, r#"<svg width="100%" viewBox="0,0 40.2 30"/>"#, json!({ "width": 40, "height": 30 }));
    check(SVG, r#"<svg width="80" viewBox="0 0 40 30"/>"#, json!({ "width": 80, "height": 60 }));
}

#[test]
fn a_cut_drawing_keeps_its_first_words() {
    let cut = read(SVG, "<svg><text>First</text><text>Sec");
    assert_eq!((&*cut.text, causes(&cut)), ("SVG drawing.\nFirst\nSec", vec![Cause::Damaged]));
}

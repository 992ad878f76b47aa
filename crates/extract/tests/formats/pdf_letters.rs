//! What glyphs stand for, and their order.

use semiont_extract::{Cause, Extraction};

use crate::pdf_writer::{Extras, at, page_text, pdf_with, stream, text_of_drawn};
use crate::support::{PDF, causes, read};

fn shown(font: &str, string: &str) -> Extraction {
    read(
        PDF,
        pdf_with(&Extras { font, ..Extras::default() }, &[&format!("BT /G 10 Tf 72 700 Td {string} Tj ET")]),
    )
}

fn named(names: &str) -> String {
    let widths = "600 ".repeat(128);
    format!(
        "<</Subtype/Type1/BaseFont/Times-Roman/FirstChar 0/LastChar 127/Widths[{widths}]/Encoding<</Differences[{names}]>>>>"
    )
}

fn composite(encoding: &str, ordering: &str) -> String {
    format!(
        "<</Type/Font/Subtype/Type0/BaseFont/A/Encoding/{encoding}/DescendantFonts[<</Type/Font/Subtype/CIDFontType0\
         /BaseFont/A/CIDSystemInfo<</Registry(Adobe)/Ordering({ordering})/Supplement 2>>\
         /FontDescriptor<</FontName/A/Flags 4>>>>]>>"
    )
}

fn backwards(text: &str) -> String {
    text.chars().rev().collect()
}

#[test]
fn ligatures_become_letters_and_nuls_are_dropped() {
    assert_eq!(text_of_drawn(&["speciﬁcation oﬃce"]), "specification office");
    assert_eq!(shown(&named("1/fi/f_f_l"), r"(speci\001cation wa\002e\000)").text, "specification waffle");
}

#[test]
fn a_font_without_a_unicode_map_is_read_by_its_names_or_its_collection() {
    assert_eq!(shown(&named("1/eacute/uni0416/a.sc"), "<010203>").text, "éЖa");
    assert_eq!(shown(&composite("90ms-RKSJ-H", "Japan1"), "<93fa967b8cea>").text, "日本語");
    assert_eq!(shown(&composite("90ms-RKSJ-V", "Japan1"), "<93fa967b8cea>").text, "日本語");
}

#[test]
fn glyphs_that_stand_for_nothing_known_are_reported_and_left_out() {
    for (font, string) in
        [(named("1/g17/g18/uniE001"), "<010203>"), (composite("Identity-H", "Identity"), "<002b0048004f>")]
    {
        let extraction = shown(&font, string);
        assert_eq!((&*extraction.text, causes(&extraction)), ("", vec![Cause::UnmappedText]));
        assert!(extraction.warnings[0].message.contains("page 1"));
    }
}

#[test]
fn an_accent_that_is_drawn_apart_joins_its_letter() {
    assert_eq!(page_text(r"BT /F 10 Tf 72 700 Td [(caf\264) 600 (e)] TJ ET"), "café");
}

#[test]
fn a_span_may_say_what_it_spells() {
    assert_eq!(
        page_text(&format!("/Span<</ActualText(ck)>>BDC {} EMC {}", at(72, 700, "kk"), at(84, 700, "e"))),
        "cke"
    );
}

#[test]
fn right_to_left_text_comes_in_logical_order_with_numbers_and_latin_forwards() {
    let drawn =
        format!("{} Rust 2 {} 1948 {}", backwards("היום."), backwards("בשפת"), backwards("נכתב בשנת"));
    assert_eq!(text_of_drawn(&[&drawn]), "נכתב בשנת 1948 בשפת Rust 2 היום.");
    assert_eq!(
        text_of_drawn(&[&format!("The word {} means peace", backwards("שלום"))]),
        "The word שלום means peace"
    );
}

#[test]
fn brackets_in_right_to_left_text_open_before_they_close() {
    for typed in ["אחת (שתיים) שלוש", "אחת )שתיים( שלוש"] {
        assert_eq!(text_of_drawn(&[&backwards(typed)]), "אחת (שתיים) שלוש");
    }
}

#[test]
fn the_joined_forms_of_arabic_become_ordinary_letters() {
    assert_eq!(text_of_drawn(&["\u{fee1}\u{fefc}\u{feb3}"]), "سلام");
}

#[test]
fn a_latin_word_that_touches_an_arabic_one_stays_a_word() {
    assert_eq!(
        text_of_drawn(&[&format!("{}Rust {}", backwards("سريعة"), backwards("لغة"))]),
        "لغة Rust سريعة"
    );
}

#[test]
fn a_unicode_map_serves_a_font_whose_program_is_missing() {
    let map = "begincmap 1 begincodespacerange <0000> <ffff> endcodespacerange \
        1 beginbfrange <0100> <0102> <0430> endbfrange endcmap";
    let font = composite("Identity-H/ToUnicode 3 0 R", "Identity");
    let extras = Extras { font: &font, objects: &[&stream("", map)], ..Extras::default() };
    assert_eq!(read(PDF, pdf_with(&extras, &["BT /G 10 Tf 72 700 Td <010001010102> Tj ET"])).text, "абв");
}

#[test]
fn one_unknown_glyph_is_reported_inside_a_word_but_not_as_a_bullet() {
    let font = named("1/g17");
    assert_eq!(causes(&shown(&font, r"(The long speci\001cation of it)")), [Cause::UnmappedText]);
    assert_eq!(causes(&shown(&font, r"(\001 The long specification of it)")), []);
}

#[test]
fn private_codes_with_a_known_meaning_are_read() {
    assert_eq!(text_of_drawn(&["speci\u{f001}cation \u{f002}ag"]), "specification flag");
    let map = "begincmap 1 begincodespacerange <0000> <ffff> endcodespacerange \
        2 beginbfchar <0001> <f06d> <0002> <f0b3> endbfchar endcmap";
    let font = composite("Identity-H/ToUnicode 3 0 R", "Identity")
        .replace("/BaseFont/A", "/BaseFont/ABCDEF+SymbolMT");
    let extras = Extras { font: &font, objects: &[&stream("", map)], ..Extras::default() };
    assert_eq!(read(PDF, pdf_with(&extras, &["BT /G 10 Tf 72 700 Td <00010002> Tj ET"])).text, "μ≥");
}

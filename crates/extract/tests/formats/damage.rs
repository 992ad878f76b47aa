//! Files that are empty, cut, garbled or too large.

use semiont_extract::{Cause, Limits};

use crate::pdf_writer::{at, pdf};
use crate::support::{DOCX, EPUB, ODT, PDF, PPTX, causes, read, read_within};
use crate::{office, open_formats};

fn samples() -> Vec<(&'static str, Vec<u8>)> {
    vec![
        (PDF, pdf(&[&at(72, 700, "The first page"), &at(72, 700, "The second page")])),
        (DOCX, office::word_with_notes()),
        (PPTX, office::slides()),
        (ODT, open_formats::letter()),
        (EPUB, open_formats::book("")),
        ("text/plain", "Größe und Maß\r\n".into()),
        ("text/html", "<title>é</title><table><tr><td>Größe &amp; Maß</table>".into()),
        ("text/markdown", "---\ntitle: é\n---\n# Größe\n|a|b|\n|-|-|\n<b>Maß</b>".into()),
        ("application/json", r#"{"é": ["Größe \u00e9\"", {"Maß": 1}]}"#.into()),
    ]
}

#[test]
fn a_cut_or_garbled_file_gives_text_or_a_warning() {
    for (media_type, whole) in samples() {
        for at in 0..whole.len() {
            let mut garbled = whole.clone();
            garbled[at] ^= 1 << (at % 8);
            for bytes in [&whole[..at], &garbled] {
                let extraction = read(media_type, bytes);
                assert!(
                    !extraction.text.trim().is_empty() || !extraction.warnings.is_empty(),
                    "{media_type} at {at}"
                );
                assert!(!extraction.text.contains('\0'));
            }
        }
    }
}

#[test]
fn a_cut_document_never_passes_for_a_whole_one() {
    for (media_type, whole) in &samples()[..5] {
        let extraction = read(media_type, &whole[..whole.len() * 9 / 10]);
        assert!(causes(&extraction).contains(&Cause::Damaged), "{media_type}");
    }
}

#[test]
fn text_is_cut_at_its_limit() {
    for (media_type, whole) in samples() {
        let extraction = read_within(Limits { text_bytes: 9, ..Limits::default() }, media_type, &whole);
        assert_eq!(causes(&extraction), [Cause::TooLarge], "{media_type}");
        assert!((4..=9).contains(&extraction.text.len()), "{extraction:?}");
        assert!(read(media_type, whole).text.starts_with(&extraction.text));
    }
}

#[test]
fn files_past_a_limit_are_refused_unread() {
    let bomb = office::word(&"<w:p><w:t>a</w:t></w:p>".repeat(100_000));
    for (limits, media_type, bytes) in [
        (Limits { expanded_bytes: 1 << 20, ..Limits::default() }, DOCX, bomb),
        (Limits { input_bytes: 100, ..Limits::default() }, PDF, pdf(&[&at(72, 700, "Text")])),
    ] {
        let extraction = read_within(limits, media_type, bytes);
        assert_eq!((&*extraction.text, causes(&extraction)), ("", vec![Cause::TooLarge]));
    }
}

#[test]
fn what_no_format_reads_has_a_size_and_a_checksum() {
    let extraction = read("application/wasm", "abc");
    assert_eq!(extraction.metadata["byteSize"], 3);
    assert_eq!(
        extraction.metadata["checksum"],
        "ba7816bf8f01cfea414140de5dae2223b00361a396177a9cb410ff61f20015ad"
    );
    assert_eq!(causes(&extraction), [Cause::Unsupported]);
}

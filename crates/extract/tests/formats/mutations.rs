//! What holds for all maps, models and drawings, however they were saved or damaged.

use semiont_extract::{Cause, Limits};

use crate::drawings::{DXF, binary_plan, plan};
use crate::fuzzing::mutated;
use crate::maps::{GEOJSON, GPX, HARBOURS, TRIP};
use crate::models::{IGES, STEP, STL, TEXT_STL, binary_stl, cart, gearbox};
use crate::support::{causes, read, read_within};

fn texts() -> [(&'static str, String); 6] {
    [
        (GEOJSON, HARBOURS.into()),
        (GPX, TRIP.into()),
        (STEP, cart()),
        (IGES, gearbox()),
        (STL, TEXT_STL.into()),
        (DXF, plan()),
    ]
}

fn samples() -> Vec<(&'static str, Vec<u8>)> {
    let binaries = [(STL, binary_stl(b"solid lid", 2)), (DXF, binary_plan(1)), (DXF, binary_plan(2))];
    texts().into_iter().map(|(media_type, text)| (media_type, text.into())).chain(binaries).collect()
}

#[test]
fn the_way_in_which_windows_saves_changes_nothing() {
    for (media_type, clean) in texts() {
        let text = clean.replace('\n', "\r\n");
        let marked = format!("\u{feff}{text}");
        for bytes in [
            marked.encode_utf16().flat_map(u16::to_le_bytes).collect(),
            marked.encode_utf16().flat_map(u16::to_be_bytes).collect(),
            text.encode_utf16().flat_map(u16::to_le_bytes).collect(),
            encoding_rs::WINDOWS_1252.encode(&text).0.into_owned(),
            format!("{text}\x1a").into_bytes(),
            format!("\r\n{text}\r\n\r\n").into_bytes(),
            marked.into_bytes(),
        ] {
            assert_eq!(read(media_type, bytes), read(media_type, &clean), "{media_type}");
        }
    }
}

#[test]
fn a_cut_file_never_passes_for_a_whole_one() {
    for (media_type, whole) in samples() {
        for length in 0..whole.len() * 2 / 3 {
            assert!(
                causes(&read(media_type, &whole[..length])).contains(&Cause::Damaged),
                "{media_type} at {length}"
            );
        }
    }
}

#[test]
fn text_is_cut_at_its_limit() {
    for (media_type, whole) in samples() {
        let extraction = read_within(Limits { text_bytes: 30, ..Limits::default() }, media_type, whole);
        assert_eq!(causes(&extraction), [Cause::TooLarge], "{media_type}");
    }
}

#[test]
fn a_mutated_file_gives_sound_parts_or_a_warning() {
    for (media_type, whole) in samples() {
        for bytes in mutated(&whole) {
            assert!(is_sound(media_type, &bytes), "{media_type}: {}", bytes.escape_ascii());
        }
    }
}

fn is_sound(media_type: &str, bytes: &[u8]) -> bool {
    let extraction = read(media_type, bytes);
    let (text, parts) = (&extraction.text, &extraction.parts);
    let is_box = |[west, south, east, north]: [f64; 4]| {
        west.abs() <= 180.0 && east.abs() <= 180.0 && -90.0 <= south && south <= north && north <= 90.0
    };
    (!parts.is_empty() || !extraction.warnings.is_empty())
        && !text.contains('\0')
        && (0..).zip(parts).all(|(own, (start, part))| {
            text.is_char_boundary(*start as usize)
                && part.bbox.is_none_or(is_box)
                && part
                    .containers
                    .iter()
                    .chain(&part.layer)
                    .all(|&it| it != own && (it as usize) < parts.len())
        })
}

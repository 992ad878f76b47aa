use semiont_extract::Cause;

use super::{drawings, maps, pictures, sound, video};
use crate::support::{causes, read};

fn songs(art: usize) -> impl Iterator<Item = (&'static str, Vec<u8>)> {
    sound::songs(art).into_iter().map(|(media_type, _, file)| (media_type, file))
}

fn samples() -> Vec<(&'static str, Vec<u8>)> {
    let mut all = vec![
        ("image/bmp", pictures::bmp()),
        ("image/gif", pictures::gif()),
        ("image/tiff", maps::projected(32633, [2e5, 5e6, 8e5, 6e6])),
        (drawings::SVG, drawings::DRAWING.into()),
        ("video/mp4", video::mp4(9)),
        ("video/mp4", video::fragmented(0)),
        ("video/webm", video::webm(None, true, 9)),
        ("video/webm", video::webm(Some(1000.0), true, 9)),
    ];
    all.extend(pictures::photos().into_iter().chain(songs(9)));
    all
}

#[test]
fn a_cut_or_garbled_file_gives_a_description_or_a_warning() {
    for (media_type, whole) in samples() {
        for at in 0..whole.len().min(1200) {
            let filled = |byte| {
                let mut copy = whole.clone();
                copy[at..whole.len().min(at + 8)].fill(byte);
                copy
            };
            let mut flipped = whole.clone();
            flipped[at] ^= 1 << (at % 8);
            for bytes in [&whole[..at], &flipped, &filled(0), &filled(0xff)] {
                let extraction = read(media_type, bytes);
                assert!(
                    !extraction.text.is_empty() || causes(&extraction).contains(&Cause::Damaged),
                    "{media_type} at {at}"
                );
                assert!(
                    !extraction.text.contains('\0') && !extraction.metadata.values().any(|it| it.is_null())
                );
            }
        }
    }
}

#[test]
fn half_a_file_or_another_kind_of_file_is_called_damaged() {
    for (media_type, whole) in samples().into_iter().filter(|(media_type, _)| *media_type != "audio/flac") {
        assert!(
            causes(&read(media_type, &whole[..whole.len() / 2])).contains(&Cause::Damaged),
            "{media_type}"
        );
        let other = read(media_type, "Not found. ".repeat(20));
        assert_eq!((&*other.text, causes(&other)), ("", vec![Cause::Damaged]), "{media_type}");
    }
}

/// Linux counts the bytes that each thread reads.
#[cfg(target_os = "linux")]
#[test]
fn pixels_samples_and_cover_art_are_not_read() {
    use semiont_extract::{Input, Limits, Request, content_type, extract_unguarded};

    const LARGE: usize = 12 << 20;
    let bytes_read = || -> usize {
        let counts = std::fs::read_to_string("/proc/thread-self/io").unwrap();
        counts.split_whitespace().nth(1).unwrap().parse().unwrap()
    };
    let mut files = vec![
        ("image/png", pictures::png(LARGE, vec![])),
        ("video/mp4", video::mp4(LARGE)),
        ("video/webm", video::webm(None, true, LARGE / 4)),
    ];
    files.extend(songs(LARGE));
    let path = tempfile::NamedTempFile::new().unwrap();
    for (media_type, file) in files {
        std::fs::write(&path, file).unwrap();
        let request = Request {
            input: Input::File(path.path()),
            media_type,
            category: content_type(media_type).category,
        };
        let before = bytes_read();
        let extraction = extract_unguarded(&request, Limits { input_bytes: 1, ..Limits::default() }).unwrap();
        assert_eq!(extraction.warnings, []);
        assert!(bytes_read() - before < LARGE / 5, "{media_type}");
    }
}

use semiont_extract::Cause;
use serde_json::json;

use super::{assert_metadata, be, bytes, check, le, riff_chunk, spans};
use crate::support::{causes, read};

const MP3: &str = "audio/mpeg";
const OGG: &str = "audio/ogg";
const WAV: &str = "audio/wav";

/// Each lasts 24 ms.
fn slow_frames(count: usize) -> Vec<u8> {
    bytes![[0xff, 0xfb, 0x14, 0], [0; 92]].repeat(count)
}

fn fast_frames(count: usize) -> Vec<u8> {
    bytes![[0xff, 0xfb, 0x94, 0], [0; 380]].repeat(count)
}

fn xing(frames: usize, sound_bytes: usize) -> Vec<u8> {
    bytes![slow_frames(1)[..36], b"Xing", be(3), be(frames), be(sound_bytes + 96), [0; 44]]
}

fn seven_bits(size: usize) -> [u8; 4] {
    [21, 14, 7, 0].map(|shift| (size >> shift & 0x7f) as u8)
}

fn id3(version: u8, flags: u8, frames: Vec<u8>) -> Vec<u8> {
    bytes![b"ID3", [version, 0, flags], seven_bits(frames.len() + 20), frames, [0; 20]]
}

fn frame(name: &[u8; 4], size: fn(usize) -> [u8; 4], body: impl AsRef<[u8]>) -> Vec<u8> {
    bytes![name, size(body.as_ref().len()), [0, 0], body]
}

fn comments(art: usize) -> Vec<u8> {
    let art = format!("METADATA_BLOCK_PICTURE={}", "A".repeat(art));
    let all = [&art, "title=Vals på ön", "ARTIST=Åsa", "Artist=Bo", "TRACKNUMBER=03/11"];
    bytes![le(1), b"x", le(all.len()), all.map(|comment| bytes![le(comment.len()), comment]).concat()]
}

fn flac(samples: u64, art: usize) -> Vec<u8> {
    let block = |kind: u8, body: Vec<u8>| bytes![[kind], be(body.len())[1..], body];
    let info = bytes![[0; 10], (48_000 << 44 | 1 << 41 | samples).to_be_bytes(), [0; 16]];
    bytes![b"fLaC", block(0, info), block(6, vec![1; art]), block(0x84, comments(0)), [0; 400]]
}

fn ogg_pages(stream: usize, flags: u8, samples: u64, packet: &[u8]) -> Vec<u8> {
    let mut lengths = vec![255; packet.len() / 255];
    lengths.push((packet.len() % 255) as u8);
    let page = |(lengths, body): (&[u8], &[u8])| {
        bytes![
            b"OggS\0",
            [flags],
            samples.to_le_bytes(),
            le(stream),
            [0; 8],
            [lengths.len() as u8],
            lengths,
            body
        ]
    };
    lengths.chunks(255).zip(packet.chunks(255 * 255)).flat_map(page).collect()
}

/// `ends` are the seconds at which its pages of sound end.
fn ogg(stream: usize, is_opus: bool, art: usize, ends: &[u64]) -> Vec<u8> {
    let (head, mark, skipped): (_, &[u8], _) = if is_opus {
        (bytes![b"OpusHead\x01\x02", [200, 0], le(16_000)], b"OpusTags", 200)
    } else {
        (bytes![b"\x01vorbis", le(0), [2], le(48_000)], b"\x03vorbis", 0)
    };
    let sound: Vec<u8> =
        ends.iter().flat_map(|end| ogg_pages(stream, 0, end * 48_000 + skipped, &[0; 200])).collect();
    bytes![ogg_pages(stream, 2, 0, &head), ogg_pages(stream, 0, 0, &bytes![mark, comments(art)]), sound]
}

/// A thousand bytes a second.
fn wav(chunks: Vec<u8>) -> Vec<u8> {
    let format = riff_chunk(b"fmt ", bytes![[1, 0, 1, 0], le(500), le(1000), [2, 0, 16, 0]]);
    riff_chunk(b"RIFF", bytes![b"WAVE", format, chunks])
}

/// The same three seconds in each format, with cover art of this size before the tags.
pub fn songs(art: usize) -> Vec<(&'static str, &'static str, Vec<u8>)> {
    let frames = bytes![
        frame(b"APIC", seven_bits, vec![0xff; art]),
        frame(b"TIT2", seven_bits, "\x03Vals på ön"),
        frame(b"TPE1", seven_bits, b"\0\xc5sa\0Bo"),
        frame(b"TRCK", seven_bits, b"\x003"),
    ];
    let tag = id3(4, 0, frames);
    vec![
        (MP3, "mp3", bytes![tag, xing(125, 125 * 96), slow_frames(125)]),
        (WAV, "pcm_s16le", wav(bytes![riff_chunk(b"id3 ", &tag), riff_chunk(b"data", [0; 3000])])),
        ("audio/flac", "flac", flac(144_000, art)),
        (OGG, "vorbis", ogg(1, false, art, &[1, 2, 3])),
        (OGG, "opus", ogg(1, true, art, &[1, 2, 3])),
    ]
}

#[test]
fn a_song_reads_the_same_in_every_format_with_cover_art_of_any_size() {
    for (media_type, codec, file) in [songs(0), songs(5 << 20)].concat() {
        let expected = json!({ "title": "Vals på ön", "artist": "Åsa, Bo", "track": 3, "codec": codec, "durationSeconds": 3.0 });
        let song = check(media_type, file, expected);
        assert!(song.metadata["bitRate"].as_u64().unwrap() < 33_000, "{song:?}");
        assert!(
            song.text.ends_with(&format!("\nTitle: Vals på ön\nArtist: Åsa, Bo\nTrack: 3\nCodec: {codec}")),
            "{song:?}"
        );
    }
}

#[test]
fn spans_follow_the_description_and_have_no_text() {
    let sound =
        check(WAV, wav(riff_chunk(b"data", vec![0; 65_500])), json!({ "bitRate": 8000, "channels": 1 }));
    assert_eq!(sound.text, "WAV audio, 1 min 6 s, mono, 500 Hz, 8 kbit/s.\nCodec: pcm_s16le");
    let end = sound.text.len() as u64;
    assert_eq!(
        sound.parts.iter().map(|(start, part)| (*start, part.seconds)).collect::<Vec<_>>(),
        [(0, None), (end, Some([0.0, 30.0])), (end, Some([30.0, 60.0])), (end, Some([60.0, 65.5]))]
    );
    assert_eq!(spans(&check("audio/flac", flac(60 * 48_000, 0), json!({}))), [[0.0, 30.0], [30.0, 60.0]]);
    assert!(spans(&check("audio/flac", flac(0, 0), json!({ "durationSeconds": null }))).is_empty());
}

#[test]
fn a_lying_duration_gives_few_spans() {
    for (padding, count) in [(0, 6), (1 << 20, 5760)] {
        let sound = read("audio/flac", flac(0xf_ffff_ffff, padding));
        assert_eq!((spans(&sound).len(), causes(&sound)), (count, vec![Cause::TooLarge]));
    }
}

#[test]
fn an_mp3_lasts_as_long_as_its_frames() {
    let varying = bytes![slow_frames(400), fast_frames(100)];
    let counted = bytes![xing(499, varying.len() - 96), varying[96..]];
    let vbri =
        bytes![slow_frames(1)[..36], b"VBRI", [0; 6], be(96 + varying.len()), be(500), [0; 42], varying];
    let ape = bytes![vec![1; 9000], b"APETAGEX", le(2000), le(9032), [0; 16]];
    for (file, seconds) in [
        (fast_frames(500), 12.0),
        (bytes![fast_frames(500), ape], 12.0),
        (bytes![b"\xff\xfb\x90junk", varying], 12.0),
        (bytes![varying, b"junk", varying], 24.0),
        (vbri, 12.0),
        (counted.clone(), 11.976),
        (counted.repeat(2), 24.0),
    ] {
        check(MP3, file, json!({ "durationSeconds": seconds, "sampleRate": 48_000 }));
    }
    let cut = read(MP3, &counted[..9600]);
    assert_eq!((&cut.metadata["durationSeconds"], causes(&cut)), (&json!(2.4), vec![Cause::Damaged]));
}

#[test]
fn id3_is_read_in_every_version_and_encoding() {
    let old = |title: &[u8]| bytes![b"TAG", title, vec![0; 123 - title.len()], [7, 17]];
    let tagged = |tag: Vec<u8>| bytes![tag, slow_frames(5), old(b"Cut sho")];
    let long = format!("\0{}", "la".repeat(150));
    for (file, expected) in [
        (tagged(vec![]), json!({ "title": "Cut sho", "genre": "Rock", "track": 7 })),
        (
            tagged(id3(2, 0, bytes![b"TT2\0\0\x06\0Bj\xf6rkTCO\0\0\x04\0(8)"])),
            json!({ "title": "Björk", "genre": "Jazz" }),
        ),
        (tagged(id3(3, 0, frame(b"TIT2", be, b"\x01\xfe\xff\x66\xf2\0\0"))), json!({ "title": "曲" })),
        (tagged(id3(3, 0x80, bytes![b"TIT2", be(5), b"\0\0\x01\xff\0\xfeA\0"])), json!({ "title": "A" })),
        (
            tagged(id3(3, 0x40, bytes![be(6), [0; 6], frame(b"TYER", be, b"\x001999")])),
            json!({ "date": "1999" }),
        ),
        (
            tagged(id3(3, 0, frame(b"TIT2", be, b"\0\xcf\xe5\xf1\xed\xff \xee \xeb\xe5\xf2\xe5"))),
            json!({ "title": "Песня о лете" }),
        ),
        (
            tagged(id3(4, 0, bytes![frame(b"TALB", be, &long), frame(b"TIT2", be, b"\0Plain")])),
            json!({ "title": "Plain" }),
        ),
        (
            tagged(id3(
                4,
                0,
                bytes![frame(b"COMM", be, b"\0engiTunNORM\0 0A"), frame(b"COMM", be, b"\0eng\0Live")],
            )),
            json!({ "comment": "Live" }),
        ),
        (
            tagged(id3(3, 0, bytes![frame(b"TDAT", be, b"\x002209"), frame(b"TYER", be, b"\x001997")])),
            json!({ "date": "1997-09-22" }),
        ),
        (tagged(id3(4, 0, frame(b"TXXX", be, b"\x03comment\0Live"))), json!({ "comment": "Live" })),
        (bytes![id3(3, 0, vec![]), flac(48_000, 0)], json!({ "codec": "flac" })),
    ] {
        check(MP3, file, expected);
    }
}

#[test]
fn a_broken_tag_costs_only_itself() {
    let frames = bytes![frame(b"TIT2", be, b"\0Kept"), b"TALB", be(9999), [0, 0]];
    let song = read(MP3, bytes![id3(3, 0, frames), slow_frames(125)]);
    assert_metadata(&song, json!({ "title": "Kept", "durationSeconds": 3.0 }));
    assert_eq!(causes(&song), [Cause::Damaged]);
}

#[test]
fn a_wav_may_be_streamed_long_or_tagged_at_its_end() {
    let long = riff_chunk(b"ds64", bytes![[0; 8], 2000_u64.to_le_bytes()]);
    let info = riff_chunk(b"LIST", bytes![b"INFO", b"INAM", le(3), b"Odd", riff_chunk(b"IART", "Bo\0")]);
    for (chunks, artist) in [
        (bytes![b"data", le(0), [1; 2000]], None),
        (bytes![b"data", [0xff; 4], [1; 2000]], None),
        (bytes![long, b"data", [0xff; 4], [1; 2000], info], Some("Bo")),
    ] {
        check(WAV, wav(chunks), json!({ "durationSeconds": 2.0, "artist": artist }));
    }
}

#[test]
fn an_ogg_may_be_a_chain_or_start_in_the_middle() {
    check(
        OGG,
        bytes![ogg(1, false, 0, &[1, 2]), ogg(2, true, 0, &[1, 3])],
        json!({ "durationSeconds": 5.0 }),
    );
    check(OGG, ogg(1, false, 0, &[9000, 9001, 9004]), json!({ "durationSeconds": 4.0 }));
    check(OGG, bytes![ogg(1, true, 0, &[1, 2]), b"TAG", [0; 125]], json!({ "durationSeconds": 2.0 }));
}

use semiont_extract::{Category, Cause};
use serde_json::json;

use super::{assert_metadata, be, boxed, bytes, check, spans};
use crate::support::{causes, read};

const MP4: &str = "video/mp4";
const WEBM: &str = "video/webm";
const ONE: usize = 0x1_0000;

/// It counts in milliseconds.
fn track(id: usize, handler: &[u8], entry: Vec<u8>, [a, b, c, d]: [usize; 4], ticks: usize) -> Vec<u8> {
    let header = bytes![[0; 12], be(id), [0; 24], be(a), be(b), be(0), be(c), be(d)];
    let tables =
        bytes![boxed(b"stsd", bytes![be(0), be(1), entry]), boxed(b"stts", bytes![be(0), be(ticks.min(1))])];
    let media = bytes![
        boxed(b"mdhd", bytes![[0; 12], be(1000), be(ticks)]),
        boxed(b"hdlr", bytes![[0; 8], handler]),
        boxed(b"minf", boxed(b"stbl", tables)),
    ];
    boxed(b"trak", bytes![boxed(b"tkhd", header), boxed(b"mdia", media)])
}

fn video_track(codec: &[u8; 4], matrix: [usize; 4], ticks: usize) -> Vec<u8> {
    track(1, b"vide", boxed(codec, bytes![[0; 24], [0, 64, 0, 48]]), matrix, ticks)
}

/// Its entry says stereo, and its decoder mono.
fn sound_track(ticks: usize) -> Vec<u8> {
    let decoder =
        boxed(b"esds", bytes![be(0), [3, 0x80, 25, 0, 0, 0, 4, 17, 0x40], [0; 12], [5, 2, 0x12, 0x08]]);
    track(
        2,
        b"soun",
        boxed(b"mp4a", bytes![[0; 16], [0, 2], [0; 6], be(44_100 << 16), decoder]),
        [ONE, 0, 0, ONE],
        ticks,
    )
}

fn movie(ticks: usize, inside: Vec<u8>) -> Vec<u8> {
    boxed(
        b"moov",
        bytes![boxed(b"mvhd", bytes![be(0), be(3_663_547_506), be(0), be(1000), be(ticks)]), inside],
    )
}

fn item(name: &[u8; 4], value: impl AsRef<[u8]>) -> Vec<u8> {
    boxed(name, boxed(b"data", bytes![be(1), be(0), value]))
}

fn upright(ticks: usize) -> Vec<u8> {
    bytes![sound_track(ticks), video_track(b"avc1", [ONE, 0, 0, ONE], ticks)]
}

/// The index follows the samples, whose length takes 64 bits.
pub fn mp4(sample_bytes: usize) -> Vec<u8> {
    let items = boxed(b"ilst", bytes![item(b"covr", vec![1; sample_bytes]), item(b"\xa9nam", "Föhn")]);
    let tags = boxed(b"udta", boxed(b"meta", bytes![be(0), items]));
    let samples = bytes![be(1), b"mdat", (sample_bytes as u64 + 16).to_be_bytes(), vec![1; sample_bytes]];
    bytes![boxed(b"ftyp", b"isom"), samples, movie(45_000, bytes![upright(45_000), tags])]
}

/// After `ticks` in the index come 3 s by the track's default, 2 s by the fragment's, and 1.5 s sample by sample.
pub fn fragmented(ticks: usize) -> Vec<u8> {
    let defaults =
        boxed(b"mvex", [2, 1].map(|id| boxed(b"trex", bytes![be(0), be(id), be(1), be(100 * id)])).concat());
    let fragment = |header: Vec<u8>, run: Vec<u8>| {
        bytes![
            boxed(b"moof", boxed(b"traf", bytes![boxed(b"tfhd", header), boxed(b"trun", run)])),
            boxed(b"mdat", [1; 9])
        ]
    };
    bytes![
        movie(ticks, bytes![upright(ticks), defaults]),
        fragment(bytes![be(0), be(1)], bytes![be(0), be(30)]),
        fragment(bytes![be(0xb), be(1), [9; 12], be(200)], bytes![be(0), be(10)]),
        fragment(bytes![be(0), be(1)], bytes![be(0x301), be(2), be(7), be(1000), be(7), be(500), be(7)]),
    ]
}

fn element(id: &[u8], body: impl AsRef<[u8]>) -> Vec<u8> {
    bytes![id, be(body.as_ref().len() | 0x1000_0000), body]
}

/// Without a duration, it is written as a browser records it: with unknown lengths.
pub fn webm(milliseconds: Option<f32>, has_video: bool, sample_bytes: usize) -> Vec<u8> {
    let parent = |id: &[u8], body: Vec<u8>| {
        if milliseconds.is_some() { element(id, body) } else { bytes![id, [0xff], body] }
    };
    let size = element(b"\xe0", bytes![element(b"\xb0", [64]), element(b"\xba", [48])]);
    let video = element(b"\xae", bytes![element(b"\x83", [1]), element(b"\x86", "V_VP9"), size]);
    let rate = element(b"\xe1", element(b"\xb5", 48_000_f64.to_be_bytes()));
    let sound = element(b"\xae", bytes![element(b"\x86", "A_OPUS"), rate, element(b"\x83", [2])]);
    let block = |time: u16| element(b"\xa3", bytes![[0x81], time.to_be_bytes(), vec![0; sample_bytes]]);
    let cluster =
        |time| parent(b"\x1f\x43\xb6\x75", bytes![element(b"\xe7", be(time)), block(0), block(500)]);
    let tag = element(b"\x67\xc8", bytes![element(b"\x45\xa3", "ARTIST"), element(b"\x44\x87", "Åsa")]);
    let duration = milliseconds.map(|it| element(b"\x44\x89", it.to_be_bytes())).unwrap_or_default();
    let segment = bytes![
        element(b"\x15\x49\xa9\x66", bytes![duration, element(b"\x7b\xa9", "Föhn")]),
        element(b"\x16\x54\xae\x6b", bytes![sound, if has_video { video } else { vec![] }]),
        cluster(5000),
        cluster(36_000),
        element(b"\x12\x54\xc3\x67", element(b"\x73\x73", tag)),
    ];
    bytes![element(b"\x1a\x45\xdf\xa3", element(b"\x42\x82", "webm")), parent(b"\x18\x53\x80\x67", segment)]
}

#[test]
fn an_mp4_is_read_with_its_index_at_the_end() {
    let expected =
        json!({ "width": 64, "height": 48, "codec": "h264", "audioCodec": "aac", "durationSeconds": 45.0 });
    let video = check(MP4, bytes![mp4(45_000), b"a phone's own data"], expected);
    assert_eq!(
        video.text,
        "MP4 video, 64 × 48 pixels, 45 s, mono, 44100 Hz, 8 kbit/s.\nTitle: Föhn\n\
         Date: 3 February 2020 at 04:05 UTC (2020-02-03)\nCodec: h264\nAudio codec: aac"
    );
    assert_eq!(spans(&video), [[0.0, 30.0], [30.0, 45.0]]);
}

#[test]
fn a_fragmented_mp4_lasts_as_long_as_its_fragments() {
    check(MP4, fragmented(0), json!({ "durationSeconds": 6.5 }));
    check(MP4, fragmented(1000), json!({ "durationSeconds": 7.5 }));
}

#[test]
fn a_phone_gives_its_camera_time_position_and_turn() {
    let names = ["make", "model", "creationdate", "location.ISO6709"];
    let keys = names.map(|name| boxed(b"mdta", format!("com.apple.quicktime.{name}"))).concat();
    let values = ["Acme", "Phone 3", "2021-07-04T18:30:05-0400", "-33.0500-071.6250+012.000/"];
    let items: Vec<u8> = values.iter().zip(1..).flat_map(|(value, index)| item(&be(index), value)).collect();
    let meta = boxed(b"meta", bytes![boxed(b"keys", bytes![be(0), be(4), keys]), boxed(b"ilst", items)]);
    let turned = video_track(b"hvc1", [0, ONE, 0xffff_0000, 0], 1000);
    let expected = json!({ "camera": "Acme Phone 3", "date": "2021-07-04T18:30:05-04:00", "orientation": 6, "codec": "hevc" });
    let video = check(
        "video/quicktime",
        bytes![boxed(b"ftyp", b"qt  "), movie(1000, bytes![turned, meta])],
        expected,
    );
    assert!(video.text.starts_with("QuickTime video, 48 × 64 pixels"), "{}", video.text);
    assert_eq!(video.parts[0].1.bbox, Some([-71.625, -33.05, -71.625, -33.05]));

    let position = boxed(b"udta", boxed(b"\xa9xyz", b"\0\x0c\x15\xc7+48.5+002.2/"));
    check(MP4, movie(1000, bytes![upright(1000), position]), json!({ "latitude": 48.5, "longitude": 2.2 }));
}

#[test]
fn surround_sound_is_counted_by_its_decoder() {
    let aac = bytes![be(0), [3, 25, 0, 0, 0, 4, 17, 0x40], [0; 12], [5, 2, 0x12, 0x38]];
    for (codec, decoder, channels) in [
        (b"mp4a", boxed(b"esds", aac), 8),
        (b"ac-3", boxed(b"dac3", [0x50, 0x3d, 0xe0]), 6),
        (b"ec-3", boxed(b"dec3", [0x0e, 0, 0x60, 0x0f, 0]), 6),
    ] {
        let entry = boxed(codec, bytes![[0; 16], [0, 2], [0; 6], be(44_100 << 16), decoder]);
        check(
            MP4,
            movie(1000, track(1, b"soun", entry, [ONE, 0, 0, ONE], 1000)),
            json!({ "channels": channels }),
        );
    }
}

#[test]
fn the_tracks_decide_between_sound_and_video() {
    let chapters = video_track(b"jpeg", [ONE, 0, 0, ONE], 1000);
    for (media_type, file, category, codec) in [
        (MP4, movie(1000, sound_track(1000)), Category::Audio, "aac"),
        ("audio/mp4", movie(1000, bytes![sound_track(1000), chapters]), Category::Audio, "aac"),
        ("audio/mp4", mp4(9), Category::Video, "h264"),
        (WEBM, webm(None, false, 9), Category::Audio, "opus"),
        ("audio/webm", webm(None, true, 9), Category::Video, "vp9"),
    ] {
        assert_eq!(check(media_type, file, json!({ "codec": codec })).category, category);
    }
}

#[test]
fn a_webm_without_a_duration_lasts_as_long_as_its_blocks() {
    for (stated, seconds) in [(Some(31_900.0), 31.9), (Some(0.0), 32.0), (None, 32.0)] {
        let expected = json!({ "durationSeconds": seconds, "width": 64, "height": 48, "title": "Föhn", "artist": "Åsa" });
        assert_eq!(spans(&check(WEBM, webm(stated, true, 9), expected)), [[0.0, 30.0], [30.0, seconds]]);
    }
}

#[test]
fn a_recording_that_broke_off_says_so() {
    let unfinished = read(MP4, &mp4(1000)[..500]);
    assert_eq!((&*unfinished.text, causes(&unfinished)), ("", vec![Cause::Damaged]));
    let whole = webm(None, true, 1000);
    let cut = read(WEBM, &whole[..whole.len() - 500]);
    assert_metadata(&cut, json!({ "durationSeconds": 32.0, "codec": "vp9" }));
    assert_eq!(causes(&cut), [Cause::Damaged]);
}

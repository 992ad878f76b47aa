use semiont_extract::Cause;
use serde_json::json;

use super::tiff_writer::Field::{Astray, Directory, Fractions, Raw, Shorts, Text};
use super::tiff_writer::{Field, Tags, Writer, tiff};
use super::{assert_metadata, be, boxed, bytes, check, le, riff_chunk};
use crate::support::{causes, read};

const JPEG: &str = "image/jpeg";
const XMP: &str = r#"<x:xmpmeta><rdf:RDF><rdf:Description photoshop:City="Valparaíso">
    <dc:description><rdf:Alt><rdf:li xml:lang="x-default">Boats &amp; gulls</rdf:li><rdf:li>Boote</rdf:li></rdf:Alt></dc:description>
    <dc:subject><rdf:Bag> <rdf:li>harbour</rdf:li> <rdf:li>dusk</rdf:li> </rdf:Bag></dc:subject>
    <xmpMM:Pantry><dc:title>Another file</dc:title></xmpMM:Pantry></rdf:Description></rdf:RDF></x:xmpmeta>"#;

fn gps(
    north: &'static str,
    latitude: [[u32; 2]; 3],
    east: &'static str,
    longitude: [[u32; 2]; 3],
) -> (u16, Field) {
    let tags = vec![
        (1, Text(north)),
        (2, Fractions(latitude.into())),
        (3, Text(east)),
        (4, Fractions(longitude.into())),
    ];
    (34853, Directory(tags))
}

fn camera() -> Tags {
    vec![
        (270, Text("ACME DIGITAL CAMERA")),
        (271, Text("Acme")),
        (272, Text("Snap 9  ")),
        (306, Text("2024:01:01 00:00:00")),
        (34665, Directory(vec![(36867, Text("2021:07:04 18:30:05")), (36881, Text("-04:00"))])),
        gps("S", [[33, 1], [3, 1], [0, 1]], "W", [[71, 1], [37, 1], [300, 10]]),
    ]
}

fn profile() -> Vec<u8> {
    bytes![
        [0; 128],
        be(1),
        b"desc",
        be(144),
        be(36),
        b"mluc",
        be(0),
        be(1),
        be(12),
        b"enUS",
        be(4),
        be(28),
        b"\0P\x003"
    ]
}

fn segment(marker: u8, body: impl AsRef<[u8]>) -> Vec<u8> {
    bytes![[0xff, marker], be(body.as_ref().len() + 2)[2..], body]
}

fn jpeg(segments: impl AsRef<[u8]>) -> Vec<u8> {
    bytes![
        b"\xff\xd8",
        segments,
        segment(0xc4, [9; 9]),
        segment(0xc2, [8, 0, 30, 0, 40, 3]),
        segment(0xda, [0; 9]),
        b"\xff\xd9"
    ]
}

fn jpeg_with(tags: Tags) -> Vec<u8> {
    jpeg(segment(0xe1, bytes![b"Exif\0\0", tiff(&tags)]))
}

fn png_chunk(name: &[u8; 4], body: impl AsRef<[u8]>) -> Vec<u8> {
    bytes![be(body.as_ref().len()), name, body, [0; 4]]
}

pub fn png(pixels: usize, after_pixels: Vec<u8>) -> Vec<u8> {
    let header = png_chunk(b"IHDR", bytes![be(40), be(30), [8, 2, 0, 0, 0]]);
    bytes![
        b"\x89PNG\r\n\x1a\n",
        header,
        png_chunk(b"IDAT", vec![7; pixels]),
        after_pixels,
        png_chunk(b"IEND", [])
    ]
}

fn webp(chunks: Vec<u8>) -> Vec<u8> {
    riff_chunk(b"RIFF", bytes![b"WEBP", chunks])
}

fn zlib(bytes: impl AsRef<[u8]>) -> Vec<u8> {
    miniz_oxide::deflate::compress_to_vec_zlib(bytes.as_ref(), 6)
}

/// Its first item is a tile, and its second the picture, with the properties 2 to 4.
fn heic(property: Vec<u8>) -> Vec<u8> {
    let exif = bytes![be(6), b"Exif\0\0", tiff(&[camera(), vec![(274, Shorts(vec![3]))]].concat())];
    let entry = |id: u8, kind: &[u8]| boxed(b"infe", bytes![[2, 0, 0, 0, 0, id, 0, 0], kind]);
    let entries = bytes![[0, 0, 0, 0, 0, 2], entry(3, b"Exif\0"), entry(4, b"mime\0application/rdf+xml\0")];
    let size = |width, height| boxed(b"ispe", bytes![be(0), be(width), be(height)]);
    let properties =
        bytes![size(512, 512), size(40, 30), boxed(b"colr", bytes![b"prof", profile()]), property];
    let links = bytes![be(0), be(2), [0, 1, 1, 1], [0, 2, 3, 0x82, 3, 4]];
    let place = |id: u8, method: u8, at, length| bytes![[0, id, 0, method, 0, 0, 0, 1], be(at), be(length)];
    let meta = bytes![
        be(0),
        boxed(b"pitm", [0, 0, 0, 0, 0, 2]),
        boxed(b"iinf", entries),
        boxed(b"iprp", bytes![boxed(b"ipco", properties), boxed(b"ipma", links)]),
        boxed(
            b"iloc",
            bytes![[1, 0, 0, 0, 0x44, 0, 0, 2], place(3, 0, 20, exif.len()), place(4, 1, 0, XMP.len())]
        ),
        boxed(b"idat", XMP),
    ];
    bytes![boxed(b"ftyp", b"heic"), boxed(b"mdat", exif), boxed(b"meta", meta)]
}

/// The same photo in each format.
pub fn photos() -> Vec<(&'static str, Vec<u8>)> {
    let exif = tiff(&camera());
    let segments = bytes![
        segment(0xe1, bytes![b"Exif\0\0", exif]),
        segment(0xe1, bytes![b"http://ns.adobe.com/xap/1.0/\0", XMP]),
        segment(0xe2, bytes![b"ICC_PROFILE\0\x01\x02", profile()[..140]]),
        b"\xff\xff",
        segment(0xe2, bytes![b"ICC_PROFILE\0\x02\x02", profile()[140..]]),
    ];
    let png_chunks = bytes![
        png_chunk(b"iCCP", bytes![b"icc\0\0", zlib(profile())]),
        png_chunk(b"eXIf", &exif),
        png_chunk(b"iTXt", bytes![b"XML:com.adobe.xmp\0\x01\0\0\0", zlib(XMP)]),
    ];
    let webp_chunks = bytes![
        riff_chunk(b"VP8X", [0, 0, 0, 0, 39, 0, 0, 29, 0, 0]),
        riff_chunk(b"ICCP", profile()),
        riff_chunk(b"VP8L", [0x2f; 5]),
        riff_chunk(b"EXIF", bytes![b"Exif\0\0", exif]),
        riff_chunk(b"XMP ", XMP),
    ];
    let own = vec![
        (256, Shorts(vec![40])),
        (257, Shorts(vec![30])),
        (700, Raw(XMP.into())),
        (34675, Raw(profile())),
    ];
    let tags = [own, camera()].concat();
    let mut all =
        vec![(JPEG, jpeg(segments)), ("image/png", png(9, png_chunks)), ("image/webp", webp(webp_chunks))];
    all.push(("image/heic", heic(boxed(b"free", []))));
    all.extend(
        [b"II*\0", b"MM\0*", b"II+\0", b"MM\0+"].map(|mark| ("image/tiff", Writer::write(mark, &[&tags]))),
    );
    all
}

pub fn gif() -> Vec<u8> {
    let frame = bytes![b"!\xf9\x04\0\0\0\0\0,", [0; 8], [0x80], [1; 6], b"\x02\x02;;\0"];
    bytes![b"GIF89a", [40, 0, 30, 0, 0x81, 0, 0], [b';'; 12], frame, b"!\xfe\x02A \x03cat\0", frame, b";"]
}

#[test]
fn a_photo_reads_the_same_in_every_format() {
    for (media_type, file) in photos() {
        let photo = check(media_type, file, json!({}));
        let expected = json!({
            "width": 40, "height": 30, "camera": "Acme Snap 9", "date": "2021-07-04T18:30:05-04:00",
            "latitude": -33.05, "longitude": -71.625, "description": "Boats & gulls",
            "keywords": ["harbour", "dusk"], "place": "Valparaíso", "colorProfile": "P3",
        });
        assert_eq!(json!(photo.metadata), expected, "{media_type}");
        assert_eq!(
            photo.text.split_once(" image, ").unwrap().1,
            "40 × 30 pixels.\nDescription: Boats & gulls\nKeywords: harbour, dusk\n\
             Date: 4 July 2021 at 18:30 (2021-07-04)\nPlace: Valparaíso\nCamera: Acme Snap 9\n\
             Colour profile: P3\nPosition: 33.05000° S, 71.62500° W"
        );
        let boxes: Vec<_> = photo.parts.iter().map(|(start, part)| (*start, part.bbox)).collect();
        assert_eq!(boxes, [(0, Some([-71.625, -33.05, -71.625, -33.05]))]);
    }
}

#[test]
fn only_a_real_position_counts() {
    let (ten, zero, none) = ([[10, 1], [30, 1], [0, 0]], [[0, 1]; 3], [[0, 0]; 3]);
    for (tag, expected) in [
        (gps("N", ten, "E", ten), Some([10.5, 10.5])),
        (gps("S", ten, "E", ten), Some([10.5, -10.5])),
        (gps("N", zero, "W", ten), Some([-10.5, 0.0])),
        (gps("N", none, "E", none), None),
        (gps("N", ten, "E", none), None),
        (gps("N", zero, "E", zero), None),
        (gps("", ten, "", ten), None),
        (gps("N", [[91, 1]; 3], "E", ten), None),
    ] {
        let photo = check(JPEG, jpeg_with(vec![tag]), json!({ "latitude": expected.map(|it| it[1]) }));
        assert_eq!(photo.parts[0].1.bbox, expected.map(|[east, north]| [east, north, east, north]));
    }
    let xmp = r#"<rdf:Description exif:GPSLatitude="10,30.0S"><exif:GPSLongitude>2,15,0W</exif:GPSLongitude></rdf:Description>"#;
    let file = jpeg(segment(0xe1, bytes![b"http://ns.adobe.com/xap/1.0/\0", xmp]));
    check(JPEG, file, json!({ "latitude": -10.5, "longitude": -2.25 }));
}

#[test]
fn a_turned_picture_keeps_its_stored_size_and_is_described_as_it_is_shown() {
    for (media_type, file, orientation, shown) in [
        (JPEG, jpeg_with(vec![(274, Shorts(vec![6]))]), Some(6), "30 × 40"),
        (JPEG, jpeg_with(vec![(274, Shorts(vec![3]))]), Some(3), "40 × 30"),
        (JPEG, jpeg_with(vec![(274, Shorts(vec![9]))]), None, "40 × 30"),
        ("image/heic", heic(boxed(b"irot", [1])), Some(8), "30 × 40"),
    ] {
        let photo = check(media_type, file, json!({ "width": 40, "height": 30, "orientation": orientation }));
        assert!(photo.text.contains(shown), "{}", photo.text);
    }
    check(
        "image/heic",
        heic(boxed(b"clap", bytes![be(39), be(1), be(58), be(2)])),
        json!({ "width": 39, "height": 29 }),
    );
}

#[test]
fn broken_exif_costs_only_itself() {
    let comment = segment(0xfe, "Scanned");
    let garbage = read(JPEG, jpeg(bytes![segment(0xe1, b"Exif\0\0II*\0\xff\xff\xff\x7f"), comment]));
    assert_metadata(&garbage, json!({ "width": 40, "comment": "Scanned" }));
    assert_eq!(garbage.warnings[0].message, "The file is damaged: some of its EXIF data cannot be read.");

    let astray = read(JPEG, jpeg_with([vec![(270, Astray), (315, Astray)], camera()].concat()));
    assert_metadata(&astray, json!({ "width": 40, "camera": "Acme Snap 9", "latitude": -33.05 }));
    assert_eq!(causes(&astray), [Cause::Damaged]);
}

#[test]
fn dates_are_as_precise_as_they_were_given() {
    for (given, date) in [
        ("0000:00:00 00:00:00", None),
        ("    :  :     :  :  ", None),
        ("2008:00:00 00:00:00", Some("2008")),
        ("20081022", Some("2008-10-22")),
        ("2008/10/22 16:28", Some("2008-10-22T16:28")),
        ("2008-10-22T16:28:39.25+0200", Some("2008-10-22T16:28:39+02:00")),
    ] {
        check(JPEG, jpeg_with(vec![(306, Text(given))]), json!({ "date": date }));
    }
}

#[test]
fn captions_come_from_windows_and_from_iptc() {
    let utf16 = |text: &str| text.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>();
    let comment = Directory(vec![(37510, Raw(bytes![b"UNICODE\0", utf16("Grüße")]))]);
    let tags = vec![
        (271, Text("ACME CORP.")),
        (272, Text("Acme D1")),
        (40094, Raw(utf16("猫;sofa"))),
        (34665, comment),
    ];
    check(
        JPEG,
        jpeg_with(tags),
        json!({ "keywords": ["猫", "sofa"], "comment": "Grüße", "camera": "Acme D1" }),
    );

    let records = b"\x1c\x02\x78\0\x04Caf\xe9\x1c\x02\x19\0\x03tea\x1c\x02\x19\0\x03cup";
    let resources = bytes![b"Photoshop 3.0\08BIM\x04\x04\0\0", be(records.len()), records];
    check(JPEG, jpeg(segment(0xed, resources)), json!({ "description": "Café", "keywords": ["tea", "cup"] }));
}

#[test]
fn the_people_in_a_photo_are_keywords_even_in_xmp_of_several_segments() {
    let packet = r#"<rdf:Description><crs:Look><rdf:Description crs:Name="Vivid"/></crs:Look><rs:RegionList><rdf:Bag>
        <rdf:li><rdf:Description rs:Name="Åsa"/></rdf:li><rdf:li><rs:Name>Bo</rs:Name></rdf:li></rdf:Bag></rs:RegionList>
        <crs:Name>Preset</crs:Name><rdf:li MPReg:PersonDisplayName="Cy"/></rdf:Description>"#;
    let piece = |piece| segment(0xe1, bytes![b"http://ns.adobe.com/xmp/extension/\0", [b'0'; 40], piece]);
    let segments: Vec<u8> = packet.as_bytes().chunks(100).flat_map(piece).collect();
    check(JPEG, jpeg(segments), json!({ "keywords": ["Åsa", "Bo", "Cy"] }));
}

/// Its top row comes first.
pub fn bmp() -> Vec<u8> {
    bytes![b"BM", le(294), le(0), le(54), le(40), le(40), (-30_i32).to_le_bytes(), [0; 268]]
}

#[test]
fn each_format_has_its_own_sizes_frames_and_texts() {
    let raw_exif = format!("\nexif\n  99\n{}\n", hex::encode(tiff(&camera())));
    let texts = bytes![
        png_chunk(b"tEXt", b"Title\0\xc9t\xe9"),
        png_chunk(b"zTXt", bytes![b"Raw profile type exif\0\0", zlib(raw_exif)]),
    ];
    check("image/png", png(9, texts), json!({ "title": "Été", "camera": "Acme Snap 9" }));
    check("image/bmp", bmp(), json!({ "width": 40, "height": 30 }));
    check("image/gif", gif(), json!({ "width": 40, "height": 30, "frames": 2, "comment": "A cat" }));
    for chunk in [
        riff_chunk(b"VP8 ", [0, 0, 0, 0x9d, 1, 0x2a, 40, 0x40, 30, 0]),
        riff_chunk(b"VP8L", bytes![[0x2f], le(39 | 29 << 14)]),
    ] {
        check("image/webp", webp(chunk), json!({ "width": 40, "height": 30, "frames": null }));
    }
    let page = vec![(256, Shorts(vec![40])), (257, Shorts(vec![30]))];
    let preview = vec![(254, Shorts(vec![1]))];
    check("image/tiff", Writer::write(b"MM\0*", &[&page, &preview, &page]), json!({ "pages": 2 }));
}

#[test]
fn a_ring_of_directories_ends() {
    let mut file = tiff(&vec![(256, Shorts(vec![40])), (257, Shorts(vec![30]))]);
    let next = file.len() - 4;
    file.copy_within(4..8, next);
    check("image/tiff", file, json!({ "width": 40, "pages": null }));
}

#[test]
fn a_text_that_unpacks_without_end_costs_only_itself() {
    let bomb = read("image/png", png(9, png_chunk(b"zTXt", bytes![b"Title\0\0", zlib(vec![b'a'; 5 << 20])])));
    assert_metadata(&bomb, json!({ "width": 40, "title": null }));
    assert_eq!(causes(&bomb), [Cause::Damaged]);
}

#[test]
fn a_picture_that_is_cut_in_its_pixels_says_so() {
    let photo = jpeg_with(camera());
    check(JPEG, bytes![photo, [1; 99]], json!({ "width": 40 }));
    let strips = vec![
        (256, Shorts(vec![40])),
        (257, Shorts(vec![30])),
        (273, Shorts(vec![0, 50])),
        (279, Shorts(vec![50, 50])),
    ];
    for cut in [read(JPEG, &photo[..photo.len() - 4]), read("image/tiff", tiff(&strips))] {
        assert_eq!((&cut.metadata["width"], causes(&cut)), (&json!(40), vec![Cause::Damaged]));
    }
}

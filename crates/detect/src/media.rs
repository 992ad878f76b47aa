//! Containers of pictures, sound and video, each of which serves several formats.

use crate::bytes::{array, first, has_at, holds};
use crate::evidence::Evidence;

const RAW_PHOTOS: &str = "tiff x-adobe-dng x-canon x-nikon x-sony x-pentax x-kodak x-epson x-samsung";
const MP4_RELATIVES: &str = "audio/mp4 quicktime 3gpp x-f4v";

/// Most raw photos are TIFF files with a camera's name and further directories.
pub fn tiff(head: &[u8]) -> Evidence {
    const MAKE: u16 = 271;
    const SUBDIRECTORIES: u16 = 330;
    const DNG_VERSION: u16 = 50_706;
    let is_little_endian = head.starts_with(b"II");
    let short =
        |at| array(head, at).map(if is_little_endian { u16::from_le_bytes } else { u16::from_be_bytes });
    let offset = |at| {
        let offset =
            array(head, at).map(if is_little_endian { u32::from_le_bytes } else { u32::from_be_bytes });
        usize::try_from(offset?).ok().filter(|&offset| offset < head.len())
    };
    let find = |tag| {
        let directory = offset(4)?;
        (0..usize::from(short(directory)?))
            .map(|index| directory + 2 + 12 * index)
            .find(|&at| short(at) == Some(tag))
    };
    let maker = find(SUBDIRECTORIES).and(find(MAKE)).and_then(|entry| offset(entry + 8));
    let media_type = match maker {
        _ if find(DNG_VERSION).is_some() => "image/x-adobe-dng",
        Some(at) if has_at(head, at, b"NIKON") => "image/x-nikon-nef",
        Some(at) if has_at(head, at, b"SONY") => "image/x-sony-arw",
        _ => "image/tiff",
    };
    Evidence::shared(media_type, RAW_PHOTOS)
}

/// MP4 and its relatives list the brands that they follow. An unknown brand is some camera's MP4.
pub fn by_brand(head: &[u8]) -> Option<Evidence> {
    let length = u32::from_be_bytes(array(head, 0)?) as usize;
    let (brands, _) =
        first(head, length.max(12)).get(8..).filter(|_| has_at(head, 4, b"ftyp"))?.as_chunks::<4>();
    let has_any = |wanted: &[&[u8; 4]]| brands.iter().any(|brand| wanted.contains(&brand));
    Some(match brands.first()? {
        _ if has_any(&[b"avif", b"avis"]) => Evidence::sure("image/avif"),
        b"heic" | b"heix" => Evidence::shared("image/heic", "image/hei"),
        b"hevc" | b"hevx" => Evidence::shared("image/heic-sequence", "image/hei"),
        b"msf1" => Evidence::shared("image/heif-sequence", "image/hei"),
        _ if has_any(&[b"heic", b"heix", b"mif1"]) => Evidence::shared("image/heif", "image/hei"),
        b"crx " => Evidence::sure("image/x-canon-cr3"),
        b"qt  " | b"mqt " => Evidence::sure("video/quicktime"),
        [b'M', b'4', b'V', _] => Evidence::sure("video/x-m4v"),
        [b'M' | b'F', b'4', b'A' | b'B', _] | b"M4P " => Evidence::sure("audio/mp4"),
        [b'3', b'g', b'2', _] => Evidence::shared("video/3gpp2", "/mp4 3gpp"),
        [b'3', b'g', ..] => Evidence::shared("video/3gpp", "/mp4 3gpp"),
        _ => Evidence::shared("video/mp4", MP4_RELATIVES),
    })
}

pub fn matroska(head: &[u8]) -> Evidence {
    let media_type = if holds(first(head, 256), b"webm") { "video/webm" } else { "video/x-matroska" };
    Evidence::shared(media_type, "/webm matroska")
}

pub fn ogg(head: &[u8]) -> Evidence {
    if holds(head, b"\x80theora") || has_at(head, 28, b"\x01video") {
        return Evidence::sure("video/ogg");
    }
    let names_a_codec = head.get(28).is_some_and(|&first| first != 0);
    let is_sound = || "vorbis OpusHead FLAC Speex".split(' ').any(|codec| holds(head, codec.as_bytes()));
    Evidence::shared(if names_a_codec && !is_sound() { "application/ogg" } else { "audio/ogg" }, "/ogg")
}

/// Bare MPEG streams have no signature but the header of a frame.
pub fn by_first_frame(head: &[u8]) -> Option<Evidence> {
    let has_rates = |rates: u8| (1..15).contains(&(rates >> 4)) && rates & 0x0c != 0x0c;
    Some(Evidence::weak(match array(head, 0)? {
        [0, 0, 1, 0xb0..=0xbf] => "video/mpeg",
        // Words in older encodings start like the rest, but are not followed by zeros.
        _ if !head.contains(&0) => return None,
        [0xff, 0xf0 | 0xf8, ..] | [b'A', b'D', b'I', b'F'] => "audio/aac",
        [0xff, 0xe2..=0xe7 | 0xf2..=0xf7 | 0xfa..=0xff, rates, _] if has_rates(rates) => "audio/mpeg",
        _ => return None,
    }))
}

pub fn windows_media(head: &[u8]) -> Evidence {
    // The starts of the GUIDs that mark a stream as sound or as video.
    let is_sound = holds(head, b"\x40\x9e\x69\xf8\x4d\x5b") && !holds(head, b"\xc0\xef\x19\xbc\x4d\x5b");
    Evidence::shared(if is_sound { "audio/x-ms-wma" } else { "video/x-ms-wmv" }, "x-ms-wma x-ms-asf")
}

/// What follows any ID3 tags and their padding. It is empty if a tag outlasts the head.
pub fn after_tags(mut head: &[u8]) -> &[u8] {
    const HAS_FOOTER: u8 = 0x10;
    while head.starts_with(b"ID3") {
        let Some([_, _, _, _, _, flags, size @ ..]) = array::<10>(head, 0) else { return &[] };
        let size = size.iter().fold(0, |size, &digit| size << 7 | usize::from(digit & 0x7f));
        let rest = head.get(size + if flags & HAS_FOOTER == 0 { 10 } else { 20 }..).unwrap_or_default();
        head = &rest[rest.iter().take_while(|&&byte| byte == 0).count()..];
    }
    head
}

/// Video that shares the extension `.ts` with TypeScript.
pub fn is_transport_stream(head: &[u8]) -> bool {
    // Cameras put four bytes of time before each packet.
    [(0, 188), (4, 192)].into_iter().any(|(start, packet)| {
        // A broadcast may have gaps further on.
        head.len() > 2 * packet + start
            && head[start..].iter().step_by(packet).take(8).all(|&first| first == 0x47)
    })
}

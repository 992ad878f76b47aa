//! Binary formats, by their first bytes. `file-format` knows the signatures. Its readers of
//! containers need the whole file, and that of zip allocates what the file asks for, so ours stand in.

use file_format::FileFormat;

use crate::bytes::{HEAD, array, first, has_at, holds, u32_le};
use crate::evidence::Evidence;
use crate::{media, names, ole, zip};

const PROGRAM: &str = "application/vnd.microsoft.portable-executable";

/// What `file-format` lacks, or knows in one variant only.
const SIGNATURES: [(&[u8], &str); 14] = [
    (b"PAR2\0PKT", "application/x-par2"),
    (b"PARE", "application/vnd.apache.parquet"),
    (b"FEA1", "application/vnd.apache.arrow.file"),
    (b"\x89HDF\r\n\x1a\n", "application/x-hdf5"),
    (b"CDF\x01", "application/x-netcdf"),
    (b"CDF\x02", "application/x-netcdf"),
    (b"$FL2", "application/x-spss-sav"),
    (b"$FL3", "application/x-spss-sav"),
    (b"RF64", "audio/wav"),
    (b"caff\0", "audio/x-caf"),
    (b"IIRO", "image/x-olympus-orf"),
    (b"IIRS", "image/x-olympus-orf"),
    (b"MMOR", "image/x-olympus-orf"),
    (b"IIU\0", "image/x-panasonic-rw2"),
];

pub fn evidence(head: &[u8]) -> Option<Evidence> {
    // A tar file starts with its first member's name, which can look like any signature.
    if is_tar(head) {
        Some(Evidence::shared("application/x-tar", "virtualbox-ova"))
    } else if head.starts_with(zip::ENTRY) || head.starts_with(zip::SPLIT) {
        Some(zip::evidence(head))
    } else if head.starts_with(ole::SIGNATURE) {
        Some(ole::evidence(head))
    } else if head.starts_with(b"ID3") {
        Some(tagged_sound(media::after_tags(head)))
    } else if media::is_transport_stream(head) {
        Some(Evidence::sure("video/mp2t"))
    } else {
        let found = media::by_brand(head).or_else(|| by_signature(head));
        found.filter(|it| !it.is_weak).or_else(|| without_signature(head)).or(found)
    }
}

fn tagged_sound(sound: &[u8]) -> Evidence {
    match by_signature(sound)
        .or_else(|| media::by_first_frame(sound))
        .filter(|it| it.media_type.starts_with("audio/"))
    {
        Some(found) => Evidence::sure(found.media_type),
        None => Evidence::shared("audio/mpeg", "flac aac x-ape musepack wavpack"),
    }
}

fn by_signature(head: &[u8]) -> Option<Evidence> {
    use FileFormat as F;
    if let Some((_, media_type)) = SIGNATURES.iter().find(|(start, _)| head.starts_with(start)) {
        return Some(Evidence::sure(media_type));
    }
    let format = F::from_bytes(head);
    let media_type = names::of_format(format);
    Some(match format {
        F::TagImageFileFormat | F::NikonElectronicFile | F::SonyAlphaRaw => media::tiff(head),
        F::ExtensibleBinaryMetaLanguage => media::matroska(head),
        F::AdvancedSystemsFormat => media::windows_media(head),
        _ if head.starts_with(b"OggS") => media::ogg(head),
        F::Zip => zip::evidence(head),
        F::PortableNetworkGraphics | F::AnimatedPortableNetworkGraphics => {
            Evidence::shared("image/png", "apng")
        }
        F::AppleQuicktime => Evidence { shared_with: "/mp4", ..Evidence::weak(media_type) },
        F::Truetype if head.starts_with(b"true") => Evidence::weak(media_type),
        F::Truetype => Evidence::shared(media_type, "font/otf"),
        F::Sqlite3 => Evidence::shared(media_type, "+sqlite3"),
        F::Realmedia => Evidence::shared(media_type, "realmedia realaudio"),
        F::RoshalArchive => Evidence::shared(media_type, "x-cbr"),
        F::MsDosExecutable | F::NewExecutable | F::LinearExecutable => Evidence::weak(PROGRAM),
        F::CommonObjectFileFormat if head[0] != 0 => Evidence::weak("application/x-executable"),
        F::Gzip if has_at(head, 2, b"\x08") => Evidence::sure(media_type),
        // It would hold no pictures. Targa files start in this way.
        F::WindowsCursor | F::WindowsIcon if has_at(head, 4, b"\0\0") => return None,
        // Any zlib stream, any small number, and two letters G at the right distance would pass for these.
        F::AppleDiskImage
        | F::CommonObjectFileFormat
        | F::Mpeg2TransportStream
        | F::BdavMpeg2TransportStream
        | F::ArbitraryBinaryData
        | F::Empty => return None,
        // Whether it is text is not for a signature to say.
        _ if media_type.starts_with("text/")
            || media_type.ends_with("xml")
            || media_type.ends_with("json") =>
        {
            return None;
        }
        F::AdvancedAudioCoding
        | F::AudioCodec3
        | F::AutodeskAnimator
        | F::AutodeskAnimatorPro
        | F::Bzip
        | F::Commodore64Program
        | F::Cpio
        | F::DerCertificate
        | F::EmbeddedOpentype
        | F::Gzip
        | F::JpegXl
        | F::Mpeg12AudioLayer2
        | F::Mpeg12AudioLayer3
        | F::Mtv
        | F::PictureExchange
        | F::Postscript
        | F::Seqbox
        | F::SiliconGraphicsImage
        | F::WindowsCursor
        | F::WindowsIcon
        | F::Zoo => Evidence::weak(media_type),
        _ => Evidence::sure(media_type),
    })
}

/// Formats that may start with other things than their signature, or have none.
fn without_signature(head: &[u8]) -> Option<Evidence> {
    let is_skippable_frame = u32_le(head, 0).is_some_and(|magic| magic >> 4 == 0x184_d2a5);
    let after_frame = || u32_le(head, 4)?.checked_add(8);
    if is_skippable_frame {
        let is_lz4 = after_frame().is_some_and(|at| has_at(head, at, b"\x04\x22\x4d\x18"));
        Some(Evidence::shared(if is_lz4 { "application/x-lz4" } else { "application/zstd" }, "lz4"))
    } else if holds(first(head, 1024), b"%PDF-") {
        Some(Evidence::weak("application/pdf"))
    } else if is_binary_stl(head) {
        Some(Evidence::weak("model/stl"))
    } else if has_at(head, 0, b"\x04\0\0\0") && has_at(head, 16, b"{\"files\":") {
        Some(Evidence::sure("application/x-asar"))
    } else if head.starts_with(b"BM") {
        Some(Evidence::weak("image/bmp"))
    } else {
        media::by_first_frame(head)
    }
}

/// The oldest kind has no signature, only the header's checksum.
fn is_tar(head: &[u8]) -> bool {
    const CHECKSUM: std::ops::Range<usize> = 148..156;
    let has_checksum = |header: &[u8; 512]| {
        let digits = str::from_utf8(&header[CHECKSUM]).unwrap_or_default().trim_matches([' ', '\0']);
        let counted =
            header.iter().enumerate().map(|(at, &byte)| if CHECKSUM.contains(&at) { b' ' } else { byte });
        u32::from_str_radix(digits, 8) == Ok(counted.map(u32::from).sum())
    };
    has_at(head, 257, b"ustar\0")
        || has_at(head, 257, b"ustar  \0")
        || head.first_chunk().is_some_and(has_checksum)
}

/// After 80 free bytes come a count and that many triangles, each of which starts with a unit vector.
fn is_binary_stl(head: &[u8]) -> bool {
    let Some(count @ 1..) = u32_le(head, 80) else { return false };
    let size = 84 + 50 * count as u64;
    let is_unit = |triangle: &[u8]| {
        let squares = [0, 4, 8]
            .into_iter()
            .filter_map(|at| array(triangle, at))
            .map(|it| f32::from_le_bytes(it).powi(2));
        (squares.sum::<f32>() - 1.0).abs() < 0.01
    };
    size == head.len() as u64
        || (head.len() == HEAD && size > HEAD as u64 && head[84..].chunks(50).take(16).all(is_unit))
}

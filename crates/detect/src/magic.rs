//! Binary formats, by their first bytes.

use infer::MatcherType;

use crate::{UNKNOWN, names};

const OLE: &str = "application/x-ole-storage";
const ZIP: &str = "application/zip";

pub fn media_type(head: &[u8]) -> Option<&'static str> {
    if head.starts_with(b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1") {
        return Some(legacy_office_type(head).unwrap_or(OLE));
    }
    if is_transport_stream(head) {
        return Some("video/mp2t");
    }
    let kind = infer::get(head).filter(|kind| kind.matcher_type() != MatcherType::Text)?;
    Some(match kind.mime_type() {
        UNKNOWN => return None,
        ZIP => office_type(head).unwrap_or(ZIP),
        "audio/ogg" if holds(head, b"\x80theora") => "video/ogg",
        _ if kind.matcher_type() == MatcherType::Font => {
            names::media_type(&format!(".{}", kind.extension()))?
        }
        other => names::table_spelling(other),
    })
}

/// `infer` only knows the order in which Microsoft and LibreOffice write the parts.
fn office_type(head: &[u8]) -> Option<&'static str> {
    let parts = [
        ("word/document.xml", ".docx"),
        ("xl/workbook.xml", ".xlsx"),
        ("xl/worksheets/", ".xlsx"),
        ("ppt/presentation.xml", ".pptx"),
        ("ppt/slides/", ".pptx"),
    ];
    let entry_names = (0..head.len())
        .filter(|&at| head[at..].starts_with(b"PK\x03\x04"))
        .filter_map(|at| head.get(at + 30..));
    let known = |name: &[u8]| parts.iter().find(|(part, _)| name.starts_with(part.as_bytes()));
    let is_package = holds(head, b"[Content_Types].xml") || holds(head, b"_rels/");
    names::media_type(entry_names.filter(|_| is_package).find_map(known)?.1)
}

/// The formats share one container, and differ in the names of the streams in it.
fn legacy_office_type(head: &[u8]) -> Option<&'static str> {
    let streams = [("WordDocument", ".doc"), ("Workbook", ".xls"), ("PowerPoint Document", ".ppt")];
    let in_utf16 = |name: &str| name.bytes().flat_map(|letter| [letter, 0]).collect::<Vec<_>>();
    names::media_type(streams.iter().find(|(stream, _)| holds(head, &in_utf16(stream)))?.1)
}

/// Video that shares the extension `.ts` with TypeScript.
fn is_transport_stream(head: &[u8]) -> bool {
    // Cameras put four bytes of time before each packet.
    [(0, 188), (4, 192)].into_iter().any(|(start, packet)| {
        head.len() > 2 * packet + start && head[start..].iter().step_by(packet).all(|&first| first == 0x47)
    })
}

fn holds(head: &[u8], part: &[u8]) -> bool {
    head.windows(part.len()).any(|window| window == part)
}

/// Whether a file of this type may look like text all through its head.
pub fn is_written_as_text(sniffed: &str, head: &[u8]) -> bool {
    match sniffed {
        "application/pdf" => head.starts_with(b"%PDF-"),
        "application/postscript" => head.starts_with(b"%!PS"),
        other => other == "application/rtf",
    }
}

/// `BM` and `MZ`, which any text may start with.
pub fn has_two_letter_signature(sniffed: &str) -> bool {
    matches!(sniffed, "image/bmp" | "application/vnd.microsoft.portable-executable")
}

/// Whether files of the type `named` start as files of the type `sniffed` do.
pub fn can_contain(sniffed: &str, named: &str) -> bool {
    let is_any_of = |marks: &[&str]| marks.iter().any(|mark| named.to_ascii_lowercase().contains(mark));
    match sniffed {
        ZIP => is_any_of(&[
            "officedocument",
            "opendocument",
            "macroenabled",
            "+zip",
            "-archive",
            ".kmz",
            "xps",
            "vnd.apple",
        ]),
        OLE | "application/msword" | "application/vnd.ms-excel" | "application/vnd.ms-powerpoint" => {
            is_any_of(&["msword", "vnd.ms-", "vnd.visio", "x-msi"])
        }
        _ if sniffed.contains("officedocument") => is_any_of(&["macroenabled", ".template", ".slideshow"]),
        "video/mp4" => is_any_of(&["audio/mp4", "quicktime", "3gpp"]),
        "video/webm" | "video/x-matroska" => is_any_of(&["/webm", "matroska"]),
        "audio/ogg" => named == "video/ogg",
        "font/ttf" => named == "font/otf",
        "image/heif" => named == "image/heic",
        _ => false,
    }
}

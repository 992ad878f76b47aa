//! Microsoft's compound files, which differ in the streams that they hold.

use file_format::FileFormat;

use crate::bytes::has_at;
use crate::evidence::Evidence;
use crate::names;

pub const SIGNATURE: &[u8] = b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1";
const OLD_OFFICE: &str = "msword vnd.ms- vnd.visio mspublisher x-msi stardivision";
/// A newer Office file with a password is wrapped in one.
const ANY_OFFICE: &str = "msword vnd.ms- vnd.visio mspublisher x-msi stardivision officedocument";
const STREAMS: [(&str, &str); 7] = [
    ("WordDocument", "doc"),
    ("Workbook", "xls"),
    ("Book", "xls"),
    ("PowerPoint Document", "ppt"),
    ("VisioDocument", "vsd"),
    ("__nameid_version1.0", "msg"),
    ("__properties_version1.0", "msg"),
];
/// The directory of a large file often lies beyond the head, but its main stream starts early.
const STREAM_STARTS: [(&[u8], &str); 3] =
    [(b"\xec\xa5", "doc"), (b"\x09\x08\x10\0\0\x06\x05\0", "xls"), (b"\x0f\0\xe8\x03", "ppt")];

pub fn evidence(head: &[u8]) -> Evidence {
    let by_class = || match FileFormat::from_bytes(head) {
        FileFormat::CompoundFileBinary | FileFormat::ArbitraryBinaryData => None,
        format => Some(names::of_format(format)),
    };
    // The first in the directory counts, since embedded documents have such streams too.
    let by_stream =
        || head.chunks(128).find_map(|entry| STREAMS.iter().find(|(name, _)| is_named(entry, name)));
    let by_start =
        || head.chunks(512).find_map(|sector| STREAM_STARTS.iter().find(|it| sector.starts_with(it.0)));
    let by_content =
        || names::of_extension(by_stream().map(|it| it.1).or_else(|| by_start().map(|it| it.1))?);
    match by_class().or_else(by_content) {
        Some(media_type) => Evidence::shared(media_type, OLD_OFFICE),
        None => Evidence::shared("application/x-ole-storage", ANY_OFFICE),
    }
}

fn is_named(entry: &[u8], name: &str) -> bool {
    name.bytes().enumerate().all(|(index, letter)| has_at(entry, 2 * index, &[letter, 0]))
        && entry.get(2 * name.len()).is_none_or(|&next| next == 0)
}

//! Formats that are zip files. The directory lies at the end, so this follows the entries from the start.

use std::borrow::Cow;
use std::iter;

use memchr::memmem;
use miniz_oxide::inflate::decompress_to_vec_with_limit;

use crate::bytes::{HEAD, has_at, holds, u16_le, u32_le};
use crate::evidence::Evidence;
use crate::names;

pub const ENTRY: &[u8] = b"PK\x03\x04";
/// It comes before the first entry of an archive that was written to be split.
pub const SPLIT: &[u8] = b"PK\x07\x08";
const DIRECTORY: &[u8] = b"PK\x01\x02";

const ANY_ZIP: &str = "officedocument opendocument macroenabled /zip +zip -archive .kmz xps \
    vnd.apple.pages vnd.apple.numbers vnd.apple.keynote pkpass visio. officetheme vnd.sun.xml openoffice \
    openraster xpinstall model/3mf vsix itunes-ipa silverlight";
const OFFICE_RELATIVES: &str = "macroenabled .template .slideshow .stencil officetheme";

/// The content type of the main part of an Office file. Some writers declare that of `.xlsb` in
/// every workbook, so it comes last.
const MAIN_PARTS: [(&str, &str); 19] = [
    ("wordprocessingml.document.main", "docx"),
    ("wordprocessingml.template.main", "dotx"),
    ("ms-word.document.macroEnabled.main", "docm"),
    ("ms-word.template.macroEnabledTemplate.main", "dotm"),
    ("spreadsheetml.sheet.main", "xlsx"),
    ("spreadsheetml.template.main", "xltx"),
    ("ms-excel.sheet.macroEnabled.main", "xlsm"),
    ("ms-excel.template.macroEnabled.main", "xltm"),
    ("ms-excel.addin.macroEnabled.main", "xlam"),
    ("presentationml.presentation.main", "pptx"),
    ("presentationml.template.main", "potx"),
    ("presentationml.slideshow.main", "ppsx"),
    ("ms-powerpoint.presentation.macroEnabled.main", "pptm"),
    ("ms-powerpoint.template.macroEnabled.main", "potm"),
    ("ms-powerpoint.slideshow.macroEnabled.main", "ppsm"),
    ("ms-powerpoint.addin.macroEnabled.main", "ppam"),
    ("ms-visio.drawing.main", "vsdx"),
    ("ms-visio.template.main", "vstx"),
    ("ms-excel.sheet.binary.macroEnabled.main", "xlsb"),
];
/// The folder of each program, and its main part.
const OFFICE_FOLDERS: [(&str, &str, &str); 5] = [
    ("word/", "document.xml", "docx"),
    ("xl/", "workbook.xml", "xlsx"),
    ("ppt/", "presentation.xml", "pptx"),
    ("visio/", "document.xml", "vsdx"),
    ("3D/", "3dmodel.model", "3mf"),
];
/// These have their type in an entry `mimetype`.
const SELF_DESCRIBING: &str =
    "epub odt ott odm oth ods ots odp otp odg otg odf odc odi odb ora sxw sxc sxi sxd";
/// Android's packages and Mozilla's extensions may also have the manifest of a Java archive.
const TELLING_ENTRIES: [(&str, &str); 7] = [
    ("AndroidManifest.xml", "apk"),
    ("classes.dex", "apk"),
    ("resources.arsc", "apk"),
    ("META-INF/mozilla.rsa", "xpi"),
    ("META-INF/MANIFEST.MF", "jar"),
    ("doc.kml", "kmz"),
    ("FixedDocSeq.fdseq", "xps"),
];

pub fn evidence(head: &[u8]) -> Evidence {
    let mut rest = head.strip_prefix(SPLIT).unwrap_or(head);
    let entries: Vec<_> = iter::from_fn(|| Entry::take_from(&mut rest)).collect();
    let find = |name: &str| entries.iter().find(|entry| entry.name == name.as_bytes());
    let declared = || {
        let declared = find("mimetype")?.content()?;
        let mut known = SELF_DESCRIBING.split(' ').filter_map(names::of_extension);
        known.find(|known| known.as_bytes() == declared.trim_ascii()).map(Evidence::sure)
    };
    let by_main_part = || {
        let types = find("[Content_Types].xml")?.content()?;
        Evidence::of_extension(MAIN_PARTS.iter().find(|(part, _)| holds(&types, part.as_bytes()))?.1, "")
    };
    let by_entry =
        || Evidence::of_extension(TELLING_ENTRIES.iter().find(|(name, _)| find(name).is_some())?.1, ANY_ZIP);
    declared()
        .or_else(by_main_part)
        .or_else(|| by_office_folder(&entries, rest.starts_with(DIRECTORY)))
        .or_else(by_entry)
        .or_else(|| by_slides(&entries))
        .unwrap_or(Evidence::shared("application/zip", ANY_ZIP))
}

/// For files whose list of content types lies beyond the head.
fn by_office_folder(entries: &[Entry<'_>], are_all: bool) -> Option<Evidence> {
    let is_package =
        entries.iter().any(|it| it.name == b"[Content_Types].xml" || it.name.ends_with(b".rels"));
    let extension = entries.iter().find_map(|entry| {
        let &(folder, main_part, extension) =
            OFFICE_FOLDERS.iter().find(|(folder, ..)| entry.name.starts_with(folder.as_bytes()))?;
        let name = &entry.name[folder.len()..];
        let may_be_part = !are_all && (name.ends_with(b".xml") || name.starts_with(b"media/"));
        (is_package || may_be_part || name == main_part.as_bytes()).then_some(extension)
    })?;
    // Any archive may have a folder of that name.
    Evidence::of_extension(extension, if is_package { OFFICE_RELATIVES } else { ANY_ZIP })
}

/// Pages and Numbers have the same parts, so only a name tells them apart.
fn by_slides(entries: &[Entry<'_>]) -> Option<Evidence> {
    entries.iter().find(|it| it.name.starts_with(b"Index/Slide") && it.name.ends_with(b".iwa"))?;
    Evidence::of_extension("key", ANY_ZIP)
}

struct Entry<'a> {
    name: &'a [u8],
    method: usize,
    /// As much as the head has of it.
    data: &'a [u8],
}

impl<'a> Entry<'a> {
    /// It steps over the entry's data, which may be a zip file with entries of its own.
    fn take_from(rest: &mut &'a [u8]) -> Option<Self> {
        const SIZE_COMES_AFTER: usize = 1 << 3;
        let header = Some(*rest).filter(|it| it.starts_with(ENTRY))?;
        let (name, after) = header.get(30..)?.split_at_checked(u16_le(header, 26)?)?;
        let (extra, after) = after.split_at_checked(u16_le(header, 28)?).unwrap_or_default();
        let (size, next) = match u32_le(header, 18)? {
            _ if u16_le(header, 6)? & SIZE_COMES_AFTER != 0 => end_by_descriptor(after),
            0xffff_ffff => zip64_size(extra).map(|size| (size, size)),
            size => Some((size, size)),
        }
        .unwrap_or((HEAD, HEAD));
        *rest = after.get(next..).unwrap_or_default();
        Some(Self { name, method: u16_le(header, 8)?, data: after.get(..size).unwrap_or(after) })
    }

    fn content(&self) -> Option<Cow<'a, [u8]>> {
        match self.method {
            0 => Some(self.data.into()),
            8 => Some(
                decompress_to_vec_with_limit(self.data, 4 * HEAD).unwrap_or_else(|cut| cut.output).into(),
            ),
            _ => None,
        }
    }
}

/// The size of streamed data, and where the next header starts. Only the data's own descriptor
/// states its distance from the start.
fn end_by_descriptor(data: &[u8]) -> Option<(usize, usize)> {
    // A descriptor's length, and where in it the size is. It may lack its signature, or have 64-bit sizes.
    const LAYOUTS: [(usize, usize); 4] = [(16, 8), (12, 4), (24, 8), (20, 4)];
    let mut headers =
        memmem::find_iter(data, b"PK").filter(|&at| has_at(data, at, ENTRY) || has_at(data, at, DIRECTORY));
    headers.find_map(|next| {
        LAYOUTS.iter().find_map(|&(length, size_at)| {
            let size = next.checked_sub(length)?;
            (u32_le(data, size + size_at)? == size).then_some((size, next))
        })
    })
}

fn zip64_size(mut extra: &[u8]) -> Option<usize> {
    while u16_le(extra, 0)? != 1 {
        extra = extra.get(4 + u16_le(extra, 2)?..)?;
    }
    u32_le(extra, 12).filter(|_| u32_le(extra, 16) == Some(0))
}

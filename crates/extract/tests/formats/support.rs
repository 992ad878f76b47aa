use std::io::{Cursor, Write};

use semiont_extract::{Cause, Extraction, Input, Limits, Request, content_type, extract_unguarded};
use zip::ZipWriter;
use zip::write::SimpleFileOptions;

pub const DOCX: &str = "application/vnd.openxmlformats-officedocument.wordprocessingml.document";
pub const PPTX: &str = "application/vnd.openxmlformats-officedocument.presentationml.presentation";
pub const ODT: &str = "application/vnd.oasis.opendocument.text";
pub const EPUB: &str = "application/epub+zip";
pub const PDF: &str = "application/pdf";

pub fn read_within(limits: Limits, media_type: &str, bytes: impl AsRef<[u8]>) -> Extraction {
    let category = content_type(media_type).category;
    extract_unguarded(&Request { input: Input::Bytes(bytes.as_ref()), media_type, category }, limits).unwrap()
}

pub fn read(media_type: &str, bytes: impl AsRef<[u8]>) -> Extraction {
    read_within(Limits::default(), media_type, bytes)
}

/// The text of a file that must give no warning.
#[track_caller]
pub fn text(media_type: &str, bytes: impl AsRef<[u8]>) -> String {
    let extraction = read(media_type, bytes);
    assert_eq!(extraction.warnings, []);
    extraction.text
}

pub fn causes(extraction: &Extraction) -> Vec<Cause> {
    extraction.warnings.iter().map(|warning| warning.code).collect()
}

pub fn pages(extraction: &Extraction) -> Vec<(u32, &str)> {
    extraction.pages.iter().map(|page| (page.number, extraction.text[page.range.clone()].trim())).collect()
}

pub fn zip(parts: &[(&str, &str)]) -> Vec<u8> {
    let mut writer = ZipWriter::new(Cursor::new(Vec::new()));
    for (name, content) in parts {
        writer.start_file(*name, SimpleFileOptions::default()).unwrap();
        writer.write_all(content.as_bytes()).unwrap();
    }
    writer.finish().unwrap().into_inner()
}

/// The text of each part.
pub fn part_texts(extraction: &Extraction) -> Vec<&str> {
    let starts = || extraction.parts.iter().map(|(start, _)| *start as usize);
    let ends = starts().skip(1).chain([extraction.text.len()]);
    starts().zip(ends).map(|(start, end)| extraction.text[start..end].trim()).collect()
}

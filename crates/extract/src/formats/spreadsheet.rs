//! CSV, TSV and workbooks. They go by each other's names so often that only the content can tell.

use std::io::{Read, Seek};

use super::Format;
use crate::category::Category;
use crate::decoding::load_text;
use crate::markup::html;
use crate::markup::package::Package;
use crate::output::Output;
use crate::request::essence;
use crate::source::Source;
use crate::tables::{self, Tables, biff, delimited, ods, web, xlsx};
use crate::warning::{Outcome, Warning};

pub const FORMAT: Format = Format {
    category: Category::Structured,
    media_types: &[
        "application/csv",
        "application/vnd.ms-excel",
        "application/vnd.ms-excel.sheet.macroenabled.12",
        "application/vnd.ms-excel.template.macroenabled.12",
        "application/vnd.oasis.opendocument.spreadsheet",
        "application/vnd.oasis.opendocument.spreadsheet-template",
        "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
        "application/vnd.openxmlformats-officedocument.spreadsheetml.template",
        "text/comma-separated-values",
        "text/csv",
        "text/tab-separated-values",
        "text/x-csv",
    ],
    read: |source: &mut Source, output: &mut Output| tables::write(output, |tables| read(source, tables)),
};

const HEAD_BYTES: u64 = 4096;

fn read(source: &mut Source, tables: &mut Tables) -> Outcome {
    let mut head = Vec::new();
    source.by_ref().take(HEAD_BYTES).read_to_end(&mut head)?;
    source.rewind()?;
    if head.starts_with(b"PK\x03\x04") {
        let mut package = Package::open(source)?;
        let is_open_document = package.has(ods::CONTENT) || package.lists_keys();
        return if is_open_document {
            ods::read(&mut package, tables)
        } else {
            xlsx::read(&mut package, tables)
        };
    }
    if biff::has_signature(&head) {
        return biff::read(&source.load()?, tables);
    }
    // Text has no six zeros in a row, even in UTF-32.
    if !essence(source.media_type).ends_with("csv") && head.windows(6).any(|six| six == [0; 6]) {
        return Err(Warning::damaged("it starts neither as a workbook nor as text"));
    }
    // Markup is ASCII in any encoding, once the zeros and the byte-order mark are gone.
    let ascii: String = head
        .iter()
        .filter(|it| (1..0x80).contains(*it))
        .map(|it| char::from(it.to_ascii_lowercase()))
        .collect();
    let has_tag =
        |tags: &[&str]| ascii.trim_start().starts_with('<') && tags.iter().any(|tag| ascii.contains(tag));
    if has_tag(&["<workbook", "<ss:workbook"]) {
        web::read_xml(&load_text(source, html::declaration, tables.output)?, tables)
    } else if has_tag(&["<html", "<!doctype", "<table", "<head", "<meta", "<style"]) {
        web::read_html(&load_text(source, html::declaration, tables.output)?, tables)
    } else {
        delimited::read(source, tables)
    }
}

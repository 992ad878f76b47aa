//! Tables of every format.

mod columns;
mod damage;
mod delimited;
mod workbooks;

use semiont_extract::Extraction;

const CSV: &str = "text/csv";
const XLS: &str = "application/vnd.ms-excel";
const XLSX: &str = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet";
const ODS: &str = "application/vnd.oasis.opendocument.spreadsheet";
const PARQUET: &str = "application/vnd.apache.parquet";
const ARROW: &str = "application/vnd.apache.arrow.file";

/// A file that `written/write.py` made.
fn written(name: &str) -> Vec<u8> {
    std::fs::read(format!("{}/tests/formats/tables/written/{name}", env!("CARGO_MANIFEST_DIR"))).unwrap()
}

/// Each row's line after its number. The file must have given no warning.
#[track_caller]
fn rows(extraction: &Extraction) -> Vec<String> {
    assert_eq!(extraction.warnings, []);
    let line = |start: u64| extraction.text[start as usize..].lines().next().unwrap();
    extraction.rows.iter().map(|row| format!("{} {}", row.number, line(row.start))).collect()
}

fn kinds(extraction: &Extraction) -> String {
    let schema = extraction.metadata["schema"].as_array().unwrap();
    schema.iter().map(|column| column["type"].as_str().unwrap()).collect::<Vec<_>>().join(" ")
}

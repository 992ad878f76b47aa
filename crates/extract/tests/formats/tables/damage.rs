use semiont_extract::{Cause, Limits};

use super::workbooks::xlsx;
use super::{ARROW, CSV, ODS, PARQUET, XLS, XLSX, written};
use crate::fuzzing::mutated;
use crate::support::{causes, read, read_within, zip};

const FILES: [(&str, &str); 7] = [
    (XLSX, "orders.xlsx"),
    (XLS, "orders.xls"),
    (ODS, "orders.ods"),
    (PARQUET, "types.parquet"),
    (ARROW, "types-zstd.feather"),
    (ARROW, "types.arrows"),
    (ARROW, "rare.arrows"),
];

fn samples() -> impl Iterator<Item = (&'static str, Vec<u8>)> {
    let csv = "sep=;\nGröße;\"a\\\"\"\nb\"\n1,5;=\"é\"\n".into();
    FILES.into_iter().map(|(media_type, name)| (media_type, written(name))).chain([(CSV, csv)])
}

#[test]
fn a_cut_or_garbled_table_gives_text_or_a_warning() {
    for (media_type, whole) in samples() {
        for at in (0..whole.len()).step_by(1 + whole.len() / 3000) {
            let mut garbled = whole.clone();
            garbled[at] ^= 1 << (at % 8);
            for bytes in [&whole[..at], &garbled] {
                let table = read(media_type, bytes);
                assert!(!table.text.trim().is_empty() || !table.warnings.is_empty(), "{media_type} at {at}");
                assert!(!table.text.contains('\0'));
            }
        }
    }
}

#[test]
fn a_cut_table_never_passes_for_a_whole_one() {
    for (media_type, name) in FILES {
        let whole = written(name);
        assert!(
            causes(&read(media_type, &whole[..whole.len() * 9 / 10])).contains(&Cause::Damaged),
            "{name}"
        );
    }
}

#[test]
fn a_table_is_cut_at_the_limit_on_text() {
    let endless = r#"<table><table-row number-rows-repeated="999999999">
        <table-cell number-columns-repeated="999999999"><p>1</p></table-cell></table-row></table>"#;
    for (media_type, whole) in samples().chain([(ODS, zip(&[("content.xml", endless)]))]) {
        let table = read_within(Limits { text_bytes: 12, ..Limits::default() }, media_type, whole);
        assert_eq!(causes(&table), [Cause::TooLarge], "{media_type}");
        assert!((10..=12).contains(&table.text.len()), "{table:?}");
    }
}

#[test]
fn a_table_that_unpacks_past_the_limit_is_refused() {
    for (media_type, name) in [FILES[0], FILES[2], FILES[4]] {
        let table =
            read_within(Limits { expanded_bytes: 100, ..Limits::default() }, media_type, written(name));
        assert_eq!((causes(&table), table.rows), (vec![Cause::TooLarge], vec![]), "{name}");
    }
}

#[track_caller]
fn assert_sound(media_type: &str, bytes: &[u8]) {
    let table = read_within(Limits { text_bytes: 1 << 16, ..Limits::default() }, media_type, bytes);
    let is_sound = (!table.text.trim().is_empty() || !table.warnings.is_empty())
        && !table.text.contains('\0')
        && table.rows.is_sorted_by_key(|row| row.start)
        && table.rows.iter().all(|row| table.text.is_char_boundary(row.start as usize));
    assert!(is_sound, "{media_type}: {}", bytes.escape_ascii());
}

#[test]
fn a_mutated_table_gives_sound_rows_or_a_warning() {
    let texts = [
        (CSV, "# a, b\nVon:;1\n\nname;3 May 2024;NA\n\"é\"\"\";1,5;=\"2\"\n\nx;1;2;3\ny;4;\"5\n\"\n"),
        (CSV, "\"a,b\";;\n\"é,\"\"c, d\"\"\";;\n1,2;;\n"),
        (XLS, "<table><tr><th colspan=2>é<th>b<tr><td rowspan=2>1<td>2<br>3<tr><td>4</table>"),
        (
            XLS,
            r#"<Workbook><Row Index="2"><Cell Index="3" MergeAcross="1"><Data Type="Number">1.5</Data></Cell></Row></Workbook>"#,
        ),
        ("application/json", r#"{"é": ["C:\Users\u00e9\"", {"a": 1}]}"#),
    ];
    // The zipped workbooks have a test of their own, and Parquet's parser is a library's.
    let binaries = samples().filter(|(media_type, _)| matches!(*media_type, XLS | ARROW));
    for (media_type, whole) in texts.into_iter().map(|(it, text)| (it, text.into())).chain(binaries) {
        mutated(&whole).for_each(|bytes| assert_sound(media_type, &bytes));
    }
}

/// The XML is changed before it is zipped, so that no checksum stops it.
#[test]
fn a_mutated_sheet_gives_sound_rows_or_a_warning() {
    let sheet = r#"<row r="2"><c r="B2" t="s"><v>1</v></c><c s="1"><v>45351.5</v></c><c s="10"><v>5</v></c>
        <c t="str"><v>_x0041_é</v></c></row><row><c s="3"><v>1.5</v></c><c t="d"><v>2024-02-29T00:00:00</v></c></row>"#;
    for bytes in mutated(sheet.as_bytes()) {
        assert_sound(XLSX, &xlsx(&[&String::from_utf8_lossy(&bytes)]));
    }
    let content = r#"<table name="é"><table-row number-rows-repeated="2"><table-cell number-columns-repeated="2"
        value-type="time" time-value="PT13H30M00S"><p>a<s/>b</p></table-cell></table-row></table>"#;
    for bytes in mutated(content.as_bytes()) {
        assert_sound(ODS, &zip(&[("content.xml", &String::from_utf8_lossy(&bytes))]));
    }
}

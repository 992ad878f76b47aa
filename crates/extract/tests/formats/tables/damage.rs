use semiont_extract::{Cause, Limits};

use super::{ARROW, CSV, ODS, PARQUET, XLS, XLSX, written};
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

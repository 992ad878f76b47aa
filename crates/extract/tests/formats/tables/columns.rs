//! Parquet and Arrow.

use semiont_extract::Cause;

use super::{ARROW, PARQUET, kinds, rows, written};
use crate::support::{causes, read, text};

#[test]
fn every_type_reads_alike_in_every_format_and_compression() {
    let first = format!(
        "1 text: Größe | whole: -1 | unsigned: 4294967295 | float: 0.1 | flag: true | price: -0.05 | wide: {}.5 \
        | day: 2024-02-29 | local: 1969-07-20 20:17:40.5 | zoned: 1969-07-20 20:17:40.5 UTC | time: 06:30:00 \
        | kind: oak | bytes: 00ff | id: 00000000-0000-0000-0000-000000000001 | grid: [[1, null], [2]] \
        | lines: [{{sku: a, tags: [x, y]}}, {{sku: b}}] | map: {{k: 1, l: 2}}",
        "9".repeat(45)
    );
    let third = "3 text: NA | whole: 9223372036854775807 | unsigned: 0 | float: 1 | flag: false | price: 12.50 \
        | day: 0001-01-01 | kind: elm | bytes: plain | grid: [[3]]";
    for (media_type, name) in [
        (PARQUET, "types.parquet"),
        (ARROW, "types-lz4.feather"),
        (ARROW, "types-zstd.feather"),
        (ARROW, "types.arrows"),
    ] {
        let table = read(media_type, written(name));
        assert_eq!(rows(&table), [&first, third], "{name}");
        assert_eq!(
            (table.metadata["rows"].as_u64(), table.metadata["columns"].as_u64()),
            (Some(3), Some(17))
        );
        let expected = "text number number number boolean number number date date date date text binary text nested nested nested";
        assert_eq!(kinds(&table), expected);
    }
}

#[test]
fn the_rarer_layouts_of_arrow_are_read() {
    let expected = [
        "1 view: short | large: [a] | pair: [1, 2] | viewed: [1] | run: on | either: 7 | grown: p",
        "2 view: longer than twelve bytes | pair: [3, 4] | viewed: [2, 3] | run: on | either: y | grown: p",
        "3 large: [b, c] | pair: [5, 6] | run: off | either: 9 | grown: q",
    ];
    assert_eq!(rows(&read(ARROW, written("rare.arrows"))), expected);
}

#[test]
fn lists_keep_to_their_rows_over_many_pages() {
    let row = |n: usize| match n % 3 {
        0 => format!("{} n: {n}", n + 1),
        1 => format!("{} n: {n} | list: [{n}]", n + 1),
        _ => format!("{} n: {n} | list: [{n}, {n}]", n + 1),
    };
    assert_eq!(rows(&read(PARQUET, written("pages.parquet"))), (0..1000).map(row).collect::<Vec<_>>());
}

#[test]
fn the_times_of_spark_are_read() {
    assert_eq!(text(PARQUET, written("spark.parquet")), "local: 1969-07-20 20:17:40.5");
}

#[test]
fn the_wide_integers_of_polars_are_read() {
    assert_eq!(text(ARROW, written("polars.arrow")), format!("wide: {} | text: x", -(1_i128 << 100)));
}

#[test]
fn a_table_without_rows_gives_its_names() {
    assert_eq!(text(PARQUET, written("empty.parquet")), "text | day");
}

#[test]
fn what_cannot_be_read_is_named() {
    assert_eq!(causes(&read(PARQUET, "PARE....PARE")), [Cause::Encrypted]);
    assert_eq!(causes(&read(ARROW, "FEA1....FEA1")), [Cause::Unsupported]);
}

#[test]
fn a_cut_arrow_file_keeps_its_rows() {
    let whole = written("types-lz4.feather");
    let cut = read(ARROW, &whole[..whole.len() - 20]);
    assert_eq!((causes(&cut), cut.text), (vec![Cause::Damaged], text(ARROW, whole)));
}

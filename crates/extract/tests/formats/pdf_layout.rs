//! Words, lines and columns.

use crate::pdf_writer::{at, page_text};

const LEFT: [&str; 3] = ["The left column starts", "here and runs on over", "three lines of prose."];
const RIGHT: [&str; 3] = ["Beside it stands some", "other text that must", "never be mixed into it."];

fn column(x: i32, lines: [&str; 3]) -> Vec<String> {
    (0..).zip(lines).map(|(row, line)| at(x, 700 - 12 * row, line)).collect()
}

#[test]
fn a_column_is_finished_before_the_next_in_any_order_of_drawing() {
    let (left, right) = (column(72, LEFT), column(230, RIGHT));
    let across: String = left.iter().zip(&right).map(|(left, right)| format!("{left}{right}")).collect();
    let title = "A title that reaches over both of the columns";
    for body in [left.concat() + &right.concat(), right.concat() + &left.concat(), across] {
        let expected = format!("{title}\n\n{}\n\n{}\n\n7", LEFT.join("\n"), RIGHT.join("\n"));
        assert_eq!(page_text(&format!("{}{body}{}", at(210, 60, "7"), at(72, 720, title))), expected);
    }
}

#[test]
fn a_table_stays_in_rows() {
    let rows = [["City", "Country", "People"], ["Lyon", "France", "520000"], ["Graz", "Austria", "290000"]];
    let cells = (0..9)
        .map(|cell| at(72 + 100 * (cell % 3), 700 - 12 * (cell / 3), rows.as_flattened()[cell as usize]));
    assert_eq!(page_text(&cells.collect::<String>()), rows.map(|row| row.join("\t")).join("\n"));
}

#[test]
fn spaces_come_from_gaps_relative_to_the_size() {
    for size in [1, 10, 80] {
        let content = format!("BT /F {size} Tf 72 700 Td [(W) 80 (ord) -250 (sp) -40 (aces)] TJ ET");
        assert_eq!(page_text(&content), "Word spaces");
    }
    assert_eq!(page_text("BT /F 10 Tf 3 Tc 72 700 Td (WIDE HEADING) Tj ET"), "WIDE HEADING");
}

#[test]
fn a_large_first_letter_joins_its_word() {
    let initial = "BT /F 30 Tf 72 688 Td (O) Tj ET ";
    let content = format!("{initial}{}{}", at(92, 700, "nce upon a time"), at(92, 688, "there was"));
    assert_eq!(page_text(&content), "Once upon a time\nthere was");
}

#[test]
fn a_word_that_is_broken_over_two_lines_is_mended() {
    let lines = ["A well-known speci-", "fication is a well-", "known one."];
    assert_eq!(page_text(&column(72, lines).concat()), "A well-known specification is a well-known one.");
}

#[test]
fn text_that_is_drawn_twice_for_boldness_comes_once() {
    assert_eq!(page_text(&format!("{}1 0 0 1 0.4 0 cm {0}", at(72, 700, "Bold all"))), "Bold all");
}

#[test]
fn turned_text_reads_along_its_line() {
    for turn in ["0 1 -1 0 600 0", "-1 0 0 -1 612 792", "0.8 0.6 -0.6 0.8 400 0"] {
        assert_eq!(page_text(&format!("{turn} cm {}", column(72, LEFT).concat())), LEFT.join("\n"));
    }
}

#[test]
fn a_wider_gap_starts_a_paragraph() {
    let content =
        [(700, "One"), (688, "two"), (664, "Three"), (652, "four")].map(|(y, text)| at(72, y, text));
    assert_eq!(page_text(&content.concat()), "One\ntwo\n\nThree\nfour");
}

#[test]
fn the_mark_of_a_footnote_is_no_part_of_its_word() {
    let small = |rise, text| format!("/F 7 Tf {rise} Ts ({text}) Tj /F 10 Tf 0 Ts");
    let (mark, ordinal, index) = (small(4, "12"), small(4, "st"), small(-2, "2"));
    let content =
        format!("BT /F 10 Tf 72 700 Td {mark} (Smith) Tj {mark} ( 1) Tj {ordinal} ( H) Tj {index} (O) Tj ET");
    assert_eq!(page_text(&content), "12 Smith 12 1st H2O");
}

#[test]
fn justified_columns_are_told_apart_though_their_spaces_are_wide() {
    let row = |at: usize| {
        let [left, right] = [LEFT[at], RIGHT[at]].map(|line| line.replace(' ', ") -850 ("));
        format!("1 0 0 1 72 {y} Tm [({left})] TJ 1 0 0 1 240 {y} Tm [({right})] TJ ", y = 700 - 12 * at)
    };
    let content = format!("BT /F 10 Tf {} ET", [0, 1, 2].map(row).concat());
    assert_eq!(page_text(&content), format!("{}\n\n{}", LEFT.join("\n"), RIGHT.join("\n")));
}

#[test]
fn a_table_of_long_names_is_not_taken_for_columns() {
    let rows = [
        ["Amelia Lindqvist", "Head of research"],
        ["Bartholomew Osei", "Senior engineer"],
        ["Catherine Moreau", "Product manager"],
    ];
    let cells = (0..)
        .zip(rows)
        .map(|(row, [name, role])| at(72, 700 - 12 * row, name) + &at(230, 700 - 12 * row, role));
    assert_eq!(page_text(&cells.collect::<String>()), rows.map(|row| row.join("\t")).join("\n"));
}

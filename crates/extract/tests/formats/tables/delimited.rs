use serde_json::json;

use super::{CSV, XLS, rows};
use crate::support::{read, text};

#[track_caller]
fn last(csv: &str) -> String {
    text(CSV, csv).lines().last().unwrap().into()
}

#[test]
fn each_row_is_a_line_with_its_names_and_its_number() {
    let table = read(
        CSV,
        "Stock, spring\n\nitem,count,day\n\"nails,\r\n\"\"long\"\"\",007,2024-02-29\n,,\nNA,,\nglue,1.0,,late\n",
    );
    assert_eq!(
        rows(&table),
        [
            "1 Stock | spring",
            "3 item | count | day",
            "4 item: nails, \"long\" | count: 007 | day: 2024-02-29",
            "6 item: NA",
            "7 item: glue | count: 1.0 | D: late",
        ]
    );
    let schema = [("item", "text"), ("count", "number"), ("day", "date"), ("D", "text")];
    let schema = schema.map(|(name, kind)| json!({ "name": name, "type": kind }));
    assert_eq!(json!(table.metadata), json!({ "rows": 3, "columns": 4, "schema": schema }));
}

#[test]
fn any_separator_line_end_and_encoding_reads_alike() {
    let expected =
        "Größe | Preis | Ort\nGröße: groß | Preis: 1,5 | Ort: Köln\nGröße: mäßig | Preis: 2,25 | Ort: Düren";
    for separator in [";", "\t", "|", "; ", "^", ":", " "] {
        for end in ["\n", "\r\n", "\r"] {
            let csv = "Größe_Preis_Ort\ngroß_1,5_Köln\nmäßig_2,25_Düren\n"
                .replace('_', separator)
                .replace('\n', end);
            let marked = format!("\u{feff}{csv}");
            let utf16: Vec<u8> = marked.encode_utf16().flat_map(u16::to_le_bytes).collect();
            let latin: Vec<u8> = csv.chars().map(|letter| letter as u8).collect();
            for bytes in [csv.as_bytes(), marked.as_bytes(), &utf16, &latin] {
                assert_eq!(text(CSV, bytes), expected, "{separator:?} {end:?}");
                assert_eq!(text(XLS, bytes), expected);
            }
        }
    }
    assert_eq!(rows(&read(CSV, "sep=#\r\na,b#c\r\n1,2#3\r\n")), ["1 a,b | c", "2 a,b: 1,2 | c: 3"]);
}

#[test]
fn a_separator_is_told_from_the_same_sign_in_values() {
    for (csv, expected) in [
        ("1,5;2,5\n3,5;4,5", "3,5 | 4,5"),
        ("a;b;c\n1,5;x\n2,5;y;z\n3,5;k;l;m", "a: 3,5 | b: k | c: l | D: m"),
        ("id,tags\n1,2;3\n4,5;6", "id: 4 | tags: 5;6"),
        ("1,\"a;b\"\n2,\"c;d\"", "2 | c;d"),
        ("1,2\n3,4", "3 | 4"),
        ("price\n1,5\n2,25", "price: 2,25"),
        ("full name\nAda King\nBo Li\nKing, Cy", "full name: King, Cy"),
        ("06:30:00\n07:30:00\n08:30:00", "08:30:00"),
        ("Title\n\nname;age\nAda;36\n\nSource: us\nDraft", "name: Draft"),
    ] {
        assert_eq!(last(csv), expected, "{csv}");
    }
}

#[test]
fn a_quote_out_of_place_costs_no_other_cell() {
    for (row, expected) in [
        ("5\" nail,x", "a: 5\" nail | b: x"),
        ("\"open,x", "a: \"open | b: x"),
        ("\"Hi\" she said,\"x\"", "a: \"Hi\" she said | b: x"),
        ("\"a \"b\" c, d\",x", "a: a \"b\" c, d | b: x"),
        (r#""a \"b\", \"c\"",x"#, "a: a \"b\", \"c\" | b: x"),
        (r#""C:\",x"#, r"a: C:\ | b: x"),
        ("y, \"c, d\" ", "a: y | b: c, d"),
        ("\"c,\"\"d\"\"\",\"\"", "a: c,\"d\""),
        ("=\"007\",x", "a: 007 | b: x"),
    ] {
        let found = rows(&read(CSV, format!("a,b\n{row}\n\"y\",z\n")));
        assert_eq!(found[1..], [format!("2 {expected}"), "3 a: y | b: z".into()]);
    }
}

#[test]
fn the_header_is_found_or_found_missing() {
    for (csv, expected) in [
        ("Ada,36\nBo,41", "Bo | 41"),
        ("Ada,Paris\nBo,Paris", "Bo | Paris"),
        ("Ada,ada@example.org\nBo,bo@example.org", "Bo | bo@example.org"),
        ("name,city\nAda,Paris", "name: Ada | city: Paris"),
        ("name,city", "name | city"),
        ("Staff,\n,\nname,city\nAda,Paris", "name: Ada | city: Paris"),
        ("Staff\n\nname\nAda", "name: Ada"),
        (
            "Account,12\nPrinted,2024-01-01\nday,text,sum\n2024-01-02,rent,5\n2024-01-03,tea,6",
            "day: 2024-01-03 | text: tea | sum: 6",
        ),
        ("land,2019,2020\nChad,1.5,2\nPeru,3,4", "land: Peru | 2019: 3 | 2020: 4"),
        ("land,1/22/20\nChad,1\nPeru,3", "land: Peru | 1/22/20: 3"),
        (",price\n0,5\n1,6", "A: 1 | price: 6"),
        ("x,,x,x\n1,2,3,4", "x: 1 | B: 2 | x (2): 3 | x (3): 4"),
        ("name,age\nAda,36\n\nBo,NA\nCy,41", "name: Cy | age: 41"),
        ("name,age\nAda,36\n\nTowns\ntown,people\nUlm,120000", "town: Ulm | people: 120000"),
        ("name,age\nAda,36\n\nBo,unknown\nCy,41", "name: Cy | age: 41"),
        ("name,city,age\nAda,Ulm,36\n\nBo,Rome,about 5\nCy,Rome,41", "name: Cy | city: Rome | age: 41"),
        (
            "# Station: Oslo, Norway\n# By: a, b, c\n# more\nday,heat\n2024-01-01,3",
            "day: 2024-01-01 | heat: 3",
        ),
        ("# x,y\n1,2\n3,4", "# x: 3 | y: 4"),
        ("#name,city\nAda,Paris\nBo,Rome", "#name: Bo | city: Rome"),
        ("Name:,City:\nAda,Paris\nBo,Rome", "Name: Bo | City: Rome"),
        ("item,NA,EU\nnails,1,2\nglue,3,4", "item: glue | NA: 3 | EU: 4"),
        ("name,city,-\nAda,Paris,x", "name: Ada | city: Paris | -: x"),
        ("Ada,NA\nBo,41", "Bo | 41"),
        ("Ada,#DIV/0!\nBo,41", "Bo | 41"),
        ("Ada,10 December 1915\nBo,\"Jan 3, 1950\"", "Bo | Jan 3, 1950"),
        ("size,36,38,40\nshirt,4,5,2", "size: shirt | 36: 4 | 38: 5 | 40: 2"),
        ("Ada,1,2,3\nBo,4,5,6", "Bo | 4 | 5 | 6"),
        ("\"mpg\",\"cyl\"\n\"Fiat\",21,6\n\"Saab\",22,4", "A: Saab | mpg: 22 | cyl: 4"),
    ] {
        assert_eq!(last(csv), expected, "{csv}");
    }
}

#[test]
fn rows_and_quotes_may_span_the_pieces_that_are_read() {
    let long = "é\n".repeat(200_000);
    let body: String = (0..30_000).map(|n| format!("{n},\"a\r\n\"\"{n}\"\"\"\r\n")).collect();
    let table = read(CSV, format!("n,text\n{body}0,\"{long}\"\n1,end"));
    let found = rows(&table);
    for n in 0..30_000 {
        assert_eq!(found[n + 1], format!("{} n: {n} | text: a \"{n}\"", n + 2));
    }
    assert_eq!(found[30_001].matches('é').count(), 200_000);
    assert_eq!(found[30_002..], ["30003 n: 1 | text: end"]);
    assert_eq!(table.metadata["rows"], 30_002);
}

#[test]
fn what_no_reader_sees_is_left_out_of_a_cell() {
    assert_eq!(last("a,b\n\x1b[32mgreen\x1b[0m,\u{a0}o\u{fb03}\u{ad}ce\0 \t x"), "a: green | b: office x");
}

#[test]
fn tabs_in_utf16_are_not_the_signature_of_a_workbook() {
    let bytes: Vec<u8> = "\t\tsum\nAda\tKing\t1\n".encode_utf16().flat_map(u16::to_le_bytes).collect();
    assert!(text(XLS, bytes).ends_with('1'));
}

#[test]
fn notes_above_a_table_are_no_rows_though_they_outnumber_them() {
    let notes = "Konto:;DE12 34;\nVon:;01.01.2024;\nBis:;31.01.2024;\nStand:;02.02.2024;\n\n";
    let table = read(CSV, format!("{notes}Tag;Zweck;Betrag\n02.01.2024;Miete, Januar;-800,00\n"));
    assert_eq!(rows(&table)[1], "2 Von: | 01.01.2024");
    assert_eq!(rows(&table)[5], "7 Tag: 02.01.2024 | Zweck: Miete, Januar | Betrag: -800,00");
    assert_eq!((&table.metadata["rows"], &table.metadata["columns"]), (&json!(1), &json!(3)));
}

#[test]
fn a_small_table_above_a_wider_one_keeps_its_names() {
    let wide = format!("town,land,people\n{}", "Ulm,DE,120000\n".repeat(5));
    let found = rows(&read(CSV, format!("Staff\n\nname,age\nAda,36\nBo,41\n\n{wide}")));
    assert_eq!([&found[3], &found[5]], ["5 name: Bo | age: 41", "8 town: Ulm | land: DE | people: 120000"]);
}

#[test]
fn rows_that_a_spreadsheet_saved_as_one_cell_are_parted() {
    let expected = "name | city\nname: Ada | city: Paris, FR\nname: Bo | city: Rome";
    for csv in [
        "name,city\n\"Ada,\"\"Paris, FR\"\"\"\nBo,Rome\n",
        "\"name,city\"\n\"Ada,\"\"Paris, FR\"\"\"\n\"Bo,Rome\"\n",
        "name,city;;\n\"Ada,\"\"Paris, FR\"\"\";;\nBo,Rome;;\n",
        "\"name\tcity\"\n\"Ada\tParis, FR\"\n\"Bo\tRome\"\n",
    ] {
        assert_eq!(text(CSV, csv), expected, "{csv}");
    }
    assert_eq!(last("\"a,b\"\n\"1\"\n\"2,3\"\n\"4,5\"\n"), "a: 4 | b: 5");
    assert_eq!(last("a,b\n\"say \"\"x\"\", ok\"\n"), "a: say \"x\", ok");
    assert_eq!(last("\"King, Ada\"\n\"Li, Bo\"\n"), "King, Ada: Li, Bo");
    assert_eq!(last("\"1,5\"\n\"2,5\"\n"), "2,5");
}

#[test]
fn quotes_in_two_cells_of_a_tsv_do_not_join_them() {
    assert_eq!(last("name\tsize\n\"Big\" nail\t5\"\n"), "name: \"Big\" nail | size: 5\"");
}

#[test]
fn what_excel_saves_for_dos_and_the_mac_is_read() {
    for (row, dos) in [
        ("Müller;Hauptstraße;Köln;Jäger", &b"M\x81ller;Hauptstra\xe1e;K\x94ln;J\x84ger"[..]),
        ("Hélène;Besançon;café crème", &b"H\x82l\x8ane;Besan\x87on;caf\x82 cr\x8ame"[..]),
        ("Forlì è più bella", &b"Forl\x8d \x8a pi\x97 bella"[..]),
        ("Peña;Málaga;León;Cádiz", &b"Pe\xa4a;M\xa0laga;Le\xa2n;C\xa0diz"[..]),
    ] {
        let [mac, windows] = [encoding_rs::MACINTOSH, encoding_rs::WINDOWS_1252].map(|it| it.encode(row).0);
        for bytes in [dos, &mac, &windows] {
            assert_eq!(text(CSV, bytes), row.replace(';', " | "));
        }
    }
}

use semiont_extract::Cause;
use serde_json::json;

use super::{ODS, XLS, XLSX, kinds, rows, written};
use crate::support::{causes, read, text, zip};

const CODES: [&str; 10] = [
    "00000",
    "[h]:mm",
    "0.00 &quot;days&quot;",
    "[Red]0.0\\m",
    "[$-409]mmm",
    "0.00E+00",
    "0.00 USD",
    "yyyy-mm-dd 00:00",
    "00000\\-0000",
    "hh:mm",
];

/// Style 1 is a date, and those from 2 on have the `CODES`.
pub fn xlsx(sheets: &[&str]) -> Vec<u8> {
    let each = |count: usize, make: &dyn Fn(usize) -> String| (0..count).map(make).collect::<String>();
    let listed = each(sheets.len(), &|n| format!(r#"<sheet name="Sheet{n}" r:id="r{n}"/>"#));
    let links =
        each(sheets.len(), &|n| format!(r#"<Relationship Id="r{n}" Type="a/worksheet" Target="{n}.xml"/>"#));
    let codes = each(CODES.len(), &|n| format!(r#"<numFmt numFmtId="20{n}" formatCode="{}"/>"#, CODES[n]));
    let styles = each(CODES.len(), &|n| format!(r#"<xf numFmtId="20{n}"/>"#));
    let styles = format!(
        r#"<s>{codes}<cellStyleXfs><xf/></cellStyleXfs><cellXfs><xf/><xf numFmtId="14"/>{styles}</cellXfs></s>"#
    );
    let strings = "<sst><si><t/></si><si><r><t>東</t></r><r><t>京_x000D_x_x005F_x0041_</t></r><rPh><t>とう</t></rPh></si></sst>";
    let names: Vec<String> = (0..sheets.len()).map(|n| format!("xl/{n}.xml")).collect();
    let mut parts = vec![
        ("xl/workbook.xml", &*listed),
        ("xl/_rels/workbook.xml.rels", &links),
        ("xl/styles.xml", &styles),
        ("xl/sharedStrings.xml", strings),
    ];
    parts.extend(names.iter().map(String::as_str).zip(sheets.iter().copied()));
    zip(&parts)
}

fn record(kind: u16, data: &[&[u8]]) -> Vec<u8> {
    let data = data.concat();
    [&kind.to_le_bytes()[..], &(data.len() as u16).to_le_bytes(), &data].concat()
}

/// A sheet of Excel 5 without a workbook, as exporters write it.
fn bare_sheet(records: &[Vec<u8>]) -> Vec<u8> {
    [record(0x809, &[&[0, 5, 0x10, 0, 0, 0, 0, 0]]), records.concat(), record(0x0a, &[])].concat()
}

#[test]
fn every_kind_of_workbook_reads_alike() {
    for (media_type, name) in [
        (XLSX, "orders.xlsx"),
        (XLSX, "orders-1904.xlsx"),
        (XLS, "orders.xls"),
        (XLS, "orders-1904.xls"),
        (ODS, "orders.ods"),
        (XLS, "orders.xlsx"),
        (XLSX, "orders.xls"),
    ] {
        let book = read(media_type, written(name));
        let expected = [
            "1 Orders of the spring",
            "3 item | count | day | share | paid | note",
            "4 item: Größe 東京 | count: 1 | day: 2024-02-29 | share: 12.5% | paid: true | note: NA",
            "6 item: nails | count: -2.5 | day: 1999-12-31 23:59:58 | paid: false | note: two lines",
            "1 who | from",
            "2 who: Ada | from: 06:30:00",
        ];
        assert_eq!(rows(&book), expected, "{name}");
        let first_line = |start: u64| book.text[start as usize..].trim_start().lines().next();
        let parts: Vec<_> =
            book.parts.iter().map(|(start, part)| (part.sheet.as_deref(), first_line(*start))).collect();
        assert_eq!(parts, [(Some("Orders"), Some("Orders")), (Some("Shifts"), Some("Shifts"))]);
        assert_eq!(book.metadata["sheets"], json!(["Orders", "Empty", "Shifts"]));
        assert_eq!((&book.metadata["rows"], &book.metadata["columns"]), (&json!(3), &json!(6)));
        assert_eq!(kinds(&book), "text number date number boolean text text date");
    }
}

#[test]
fn a_cell_gives_the_value_that_it_holds() {
    for (cell, expected) in [
        ("><f>0.1+0.2</f><v>0.30000000000000004</v>", "0.3"),
        ("><v>12345678901234567890</v>", "12345678901234567890"),
        ("><v>1E+300</v>", "1e300"),
        (r#" t="str"><f>A1</f><v>a &amp; b</v>"#, "a & b"),
        (r#" t="e"><v>#DIV/0!</v>"#, "#DIV/0!"),
        (r#" t="s"><v>1</v>"#, "東京 x_x0041_"),
        (r#" t="inlineStr"><is><t>007</t></is>"#, "007"),
        (r#" t="d"><v>2024-02-29T00:00:00.000</v>"#, "2024-02-29"),
        (r#" s="1"><v>1</v>"#, "1900-01-01"),
        (r#" s="1"><v>61</v>"#, "1900-03-01"),
        (r#" s="1"><v>45351.99999999999</v>"#, "2024-03-01"),
        (r#" s="1"><v>9e99</v>"#, "9e99"),
        (r#" s="2"><v>501</v>"#, "00501"),
        (r#" s="3"><v>1.5</v>"#, "36:00:00"),
        (r#" s="4"><v>3</v>"#, "3"),
        (r#" s="5"><v>3</v>"#, "3"),
        (r#" s="6"><v>45351</v>"#, "2024-02-29"),
        (r#" s="7"><v>3</v>"#, "3"),
        (r#" s="8"><v>3</v>"#, "3"),
        (r#" s="9"><v>45351</v>"#, "2024-02-29"),
        (r#" s="10"><v>5011234</v>"#, "00501-1234"),
        (r#" s="10"><v>12345678901</v>"#, "12345678901"),
        (r#" s="11"><v>1.25</v>"#, "30:00:00"),
    ] {
        assert_eq!(text(XLSX, xlsx(&[&format!("<row><c{cell}</c></row>")])), expected);
    }
}

#[test]
fn a_cell_in_the_far_corner_costs_nothing() {
    let near = r#"<row><c t="str"><v>a</v></c><c t="str"><v>b</v></c></row><row><c><v>1</v></c><c><v>2</v></c></row>"#;
    let book =
        read(XLSX, xlsx(&[&format!(r#"{near}<row r="1048576"><c r="XFD1048576"><v>3</v></c></row>"#)]));
    let expected = ["1 a | b", "2 a: 1 | b: 2", "1048576 XFD: 3"];
    assert_eq!(rows(&book), expected);
    assert_eq!(book.metadata["columns"], 3);

    let cell =
        |text: &str| format!("<table-cell><p>{text}</p><annotation><p>aside</p></annotation></table-cell>");
    let [a, b, one, two, three] = ["a", "b", "1", "2", "3"].map(cell);
    let blank = r#"<table-cell number-columns-repeated="16383"/>"#;
    let content = format!(
        r#"<table><table-row>{a}{b}</table-row><table-row>{one}{two}</table-row>
        <table-row number-rows-repeated="1048573">{blank}</table-row><table-row>{blank}{three}</table-row></table>"#
    );
    assert_eq!(rows(&read(ODS, zip(&[("content.xml", &content)]))), expected);
}

#[test]
fn repeated_cells_and_rows_of_an_ods_are_all_there() {
    let content = r#"<table><table-row number-rows-repeated="2">
        <table-cell number-columns-repeated="2" value-type="float" value="1234.56"><p>1.235 €</p></table-cell>
        <table-cell value-type="float" value="501"><p>00501</p></table-cell>
        <table-cell value-type="float" value="0"><p>#DIV/0!</p></table-cell></table-row></table>"#;
    let expected = [1, 2].map(|number| format!("{number} 1234.56 | 1234.56 | 00501 | #DIV/0!"));
    assert_eq!(rows(&read(ODS, zip(&[("content.xml", content)]))), expected);
}

#[test]
fn texts_of_an_xls_may_span_records() {
    let expected = format!("Texts\ntext\ntext: {}\ntext: {}\ntext: last", "a".repeat(9000), "я".repeat(5000));
    assert_eq!(text(XLS, written("long.xls")), expected);
}

#[test]
fn an_xls_gives_the_results_of_formulas_and_text_in_its_code_page() {
    let at = |column: u8| [0, 0, column, 0, 0, 0];
    let sheet = bare_sheet(&[
        record(0x42, &[&1251_u16.to_le_bytes()]),
        record(0x06, &[&at(1), &2.5_f64.to_le_bytes()]),
        record(0x204, &[&at(0), b"\x02\0\xe4\xe0"]),
        record(0x06, &[&at(2), &[0, 0, 0, 0, 0, 0, 0xff, 0xff]]),
        record(0x207, &[b"\x03\0sum"]),
        record(0x06, &[&at(3), &[2, 0, 7, 0, 0, 0, 0xff, 0xff]]),
        record(
            0xbd,
            &[&at(4), &(-3 << 2 | 2_i32).to_le_bytes(), &[0, 0], &(150 << 2 | 3_i32).to_le_bytes(), &[5, 0]],
        ),
    ]);
    assert_eq!(text(XLS, sheet), "да | 2.5 | sum | #DIV/0! | -3 | 1.5");
}

#[test]
fn an_xls_may_really_be_html_or_xml() {
    let html = "\u{feff}<html><style>td{}</style><h1>Staff</h1><table><tr><th>team<th>name<th>age
        <tr><td rowspan=2>R&amp;D<td>Ada<br>King<td>36<tr><td>Bo<td>41<tr><td colspan=2>all<td>77</table>";
    let expected = [
        "1 Staff",
        "2 team | name | age",
        "3 team: R&D | name: Ada King | age: 36",
        "4 name: Bo | age: 41",
        "5 team: all | age: 77",
    ];
    assert_eq!(rows(&read(XLS, html)), expected);
    let xml = r#"<?xml version="1.0"?><Workbook><Worksheet ss:Name="Staff"><Table>
        <Row><Cell><Data>name</Data></Cell><Cell ss:Index="3"><Data>born</Data></Cell></Row>
        <Row ss:Index="4"><Cell ss:MergeAcross="1"><Data ss:Type="String">Ada</Data></Cell>
        <Cell><Data ss:Type="DateTime">1915-12-10T00:00:00.000</Data></Cell></Row></Table></Worksheet></Workbook>"#;
    assert_eq!(rows(&read(XLS, xml)), ["1 name | born", "4 name: Ada | born: 1915-12-10"]);
}

#[test]
fn a_workbook_with_a_password_says_so() {
    let utf16 = |text: &str| text.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>();
    let mut wrapped = written("orders.xls");
    let name = wrapped.windows(16).position(|it| it == utf16("Workbook")).unwrap();
    wrapped[name..name + 32].copy_from_slice(&utf16("EncryptedPackage"));
    let locked = zip(&[("META-INF/manifest.xml", "<encryption-data/>"), ("encrypted-package", "?")]);
    for (media_type, bytes) in
        [(XLSX, wrapped), (XLS, bare_sheet(&[record(0x2f, &[&[1, 0]])])), (ODS, locked)]
    {
        let book = read(media_type, bytes);
        assert_eq!((&*book.text, causes(&book)), ("", vec![Cause::Encrypted]), "{media_type}");
    }
}

#[test]
fn a_damaged_sheet_costs_only_itself() {
    let book = read(XLSX, xlsx(&["<row><c><v>1</v></c></row><row><c></row>", "<row><c><v>2</v></c></row>"]));
    assert_eq!((&*book.text, causes(&book)), ("1\n\n2", vec![Cause::Damaged]));
}

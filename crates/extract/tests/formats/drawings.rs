//! DXF.

use encoding_rs::{SHIFT_JIS, WINDOWS_1251};
use serde_json::{Value, json};

use crate::support::{part_texts, read, text};

pub const DXF: &str = "application/dxf";

/// Pairs are parted by `|`, and a code from its value by a space.
const PLAN: &str = "999 By a test|0 SECTION|2 HEADER|9 $DWGCODEPAGE|3 ANSI_1252|9 $INSUNITS|70 4|9 $TITLE|1 Plan|\
    9 $CUSTOMPROPERTYTAG|1 Client|9 $CUSTOMPROPERTY|1 Town|0 ENDSEC|\
    0 SECTION|2 TABLES|0 TABLE|2 LAYER|0 LAYER|2 Wände|0 LAYER|2 Unused|0 ENDTAB|0 ENDSEC|\
    0 SECTION|2 BLOCKS|0 BLOCK|2 Door|4 Fire door|0 ATTDEF|2 WIDTH|3 How wide?|1 80|0 ENDBLK|\
    0 BLOCK|2 *D1|0 INSERT|2 _DOT|0 MTEXT|8 Notes|1 12 max|0 ENDBLK|0 ENDSEC|\
    0 SECTION|2 ENTITIES|0 LINE|8 WÄNDE|10 1.5|0 TEXT|8 Wände|1 Größe|0 TEXT|8 Wände|1 |\
    0 INSERT|8 Wände|2 DOOR|70 2|0 ATTRIB|8 Wände|2 WIDTH|1 90|0 ATTRIB|8 Wände|2 NOTE|1 a|101 Embedded Object|1 a\\Pb|0 SEQEND|\
    0 DIMENSION|8 Notes|2 *D1|1 <> max|0 DIMENSION|8 Notes|2 *D2|1 <> min|0 MTEXT|8 Notes|3 Two pie|1 ces|\
    0 MULTILEADER|8 Notes|304 Drain|302 LEADER{|304 LEADER_LINE{|0 ENDSEC|0 EOF";

fn pairs(drawing: &str) -> impl Iterator<Item = (u16, &str)> {
    drawing
        .split('|')
        .map(|pair| pair.split_once(' ').unwrap())
        .map(|(code, value)| (code.parse().unwrap(), value))
}

fn as_text(drawing: &str) -> String {
    pairs(drawing).map(|(code, value)| format!("{code:>3}\n{value}\n")).collect()
}

pub fn plan() -> String {
    as_text(PLAN)
}

pub fn binary_plan(code_bytes: usize) -> Vec<u8> {
    let mut file = b"AutoCAD Binary DXF\r\n\x1a\0".to_vec();
    for (code, value) in pairs(PLAN).skip(1) {
        match code {
            255.. if code_bytes == 1 => file.extend([255].into_iter().chain(code.to_le_bytes())),
            _ => file.extend(&code.to_le_bytes()[..code_bytes]),
        }
        match code {
            10 => file.extend(value.parse::<f64>().unwrap().to_le_bytes()),
            70 => file.extend(value.parse::<i16>().unwrap().to_le_bytes()),
            _ => file.extend(encoding_rs::WINDOWS_1252.encode(value).0.iter().chain(&[0])),
        }
    }
    file
}

fn with_text(code_page: &str, kind: &str, value: &str) -> String {
    let file = format!(
        "0 SECTION|2 HEADER|9 $DWGCODEPAGE|3 {code_page}|0 ENDSEC|0 SECTION|2 ENTITIES|0 {kind}|1 @|0 EOF"
    );
    as_text(&file).replace('@', value)
}

#[test]
fn text_is_gathered_by_layer_and_block() {
    let drawing = read(DXF, plan());
    assert_eq!(drawing.warnings, []);
    assert_eq!(
        part_texts(&drawing),
        [
            "DXF drawing of 3 layers\nTitle: Plan\nClient: Town\nUnit: millimetre\nLayers: Notes, Unused, Wände\nBlocks: Door",
            "Layer: Notes\n12 max\nmin\nTwo pieces\nDrain\nEntities: 2 × dimension, 1 × mtext, 1 × multileader",
            "Layer: Wände\nGröße\nWIDTH: 90\nNOTE: a\nb\nEntities: 1 × insert, 1 × line, 2 × text",
            "Block: Door\nDescription: Fire door\nWIDTH: 80\nInserted 2 times",
        ]
    );
    for other in [
        binary_plan(1),
        binary_plan(2),
        plan().replace('\n', "\r\r\n").replacen("999\r\r\nBy a test\r\r\n", "", 1).into(),
    ] {
        assert_eq!(read(DXF, other), drawing);
    }
    assert_eq!(
        Value::from(drawing.metadata),
        json!({"title": "Plan", "unit": "millimetre", "layers": 3, "entities": 8})
    );
}

#[test]
fn codes_in_text_are_decoded() {
    for (kind, written, meant) in [
        ("MTEXT", r"\A1;{\fArial|b1|i0;\H2.5x;\C1;Bo\Lld\l}\Pnext\~line", "Bold\nnext line"),
        ("MTEXT", r"\pxi-3,l3;1\S1#2; in, 5\S+0.1^ -0.2;", "1 1/2 in, 5 +0.1 -0.2"),
        ("MTEXT", r"C:\\U+0041 \{a\}^Jb^ 2", "C:\\U+0041 {a}\nb^2"),
        ("TEXT", r"%%uM8%%U %%c5 %%p1%%d 50% %%176 {\P}", r"M8 Ø5 ±1° 50% ° {\P}"),
        ("TEXT", r"\U+00C4\U+D83D\U+DE00 \M+18C9A\M+5D6D0 \U+12", r"Ä😀 建中 \U+12"),
    ] {
        let text = text(DXF, with_text("ANSI_1252", kind, written));
        assert!(text.contains(&format!("Layer: 0\n{meant}\nEntities")), "{text}");
    }
}

#[test]
fn the_code_page_counts_unless_the_file_is_unicode() {
    for (code_page, encoding, word) in [("ANSI_1251", WINDOWS_1251, "Я"), ("ansi_932", SHIFT_JIS, "表")] {
        let file = with_text(code_page, "MTEXT", word);
        assert!(text(DXF, &file).contains(word));
        assert_eq!(text(DXF, encoding.encode(&file).0), text(DXF, &file));
    }
}

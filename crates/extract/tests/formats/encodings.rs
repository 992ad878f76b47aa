use encoding_rs::{
    BIG5, EUC_JP, EUC_KR, GBK, IBM866, ISO_2022_JP, ISO_8859_7, KOI8_U, SHIFT_JIS, WINDOWS_1250,
    WINDOWS_1251, WINDOWS_1252, WINDOWS_1256,
};
use semiont_extract::Cause;

use crate::support::{causes, read, text};

const FRENCH: &str = "Le garçon a bu un café près de la fenêtre.\nÇa coûte 3 € à l’hôtel.\n";
const RUSSIAN: &str = "Вчера вечером мы долго гуляли по старому городу.\nПогода была тёплая и тихая.\n";
const JAPANESE: &str = "昨日の夕方、私たちは古い町をゆっくり歩きました。\n天気は暖かくて静かでした。\n";

fn unicode_forms(text: &str) -> Vec<Vec<u8>> {
    let marked = format!("\u{feff}{text}");
    let mut forms = vec![text.into(), marked.clone().into()];
    for text in [text, &marked] {
        forms.push(text.encode_utf16().flat_map(u16::to_le_bytes).collect());
        forms.push(text.encode_utf16().flat_map(u16::to_be_bytes).collect());
    }
    forms.push(marked.chars().flat_map(|letter| u32::from(letter).to_le_bytes()).collect());
    forms.push(marked.chars().flat_map(|letter| u32::from(letter).to_be_bytes()).collect());
    forms
}

#[test]
fn other_encodings_and_line_ends_give_the_same_text() {
    for (sample, encodings) in [
        (FRENCH, &[WINDOWS_1252][..]),
        (RUSSIAN, &[WINDOWS_1251, KOI8_U, IBM866]),
        (JAPANESE, &[SHIFT_JIS, EUC_JP, ISO_2022_JP]),
        (
            "Wczoraj wieczorem długo spacerowaliśmy.\nPogoda była ciepła, więc wróciliśmy późno.\n",
            &[WINDOWS_1250],
        ),
        ("Χθες το βράδυ περπατήσαμε στην παλιά πόλη.\nΟ καιρός ήταν ζεστός.\n", &[ISO_8859_7]),
        ("مشينا مساء أمس في المدينة القديمة.\nكان الطقس دافئا وهادئا.\n", &[WINDOWS_1256]),
        ("昨天晚上我们在老城里走了很久。\n天气很暖和，也很安静。\n", &[GBK]),
        ("昨天晚上我們在老城裡走了很久。\n天氣很暖和，也很安靜。\n", &[BIG5]),
        ("어제 저녁 우리는 옛 도시를 오래 걸었습니다.\n날씨는 따뜻하고 조용했습니다.\n", &[EUC_KR]),
    ] {
        for (media_type, source) in [
            ("text/plain", sample.to_owned()),
            ("text/markdown", format!("# A\n\n{sample}\n```\nx\ny\n```\n")),
            ("text/html", format!("<meta charset=utf-8>\n<p>{sample}<pre>x\ny</pre>")),
            ("application/json", format!("{{\n\"a\": {sample:?}\n}}")),
        ] {
            let clean = text(media_type, &source);
            assert!(clean.contains(sample.lines().next().unwrap()), "{clean}");
            for line_end in ["\n", "\r\n", "\r"] {
                let saved = source.replace('\n', line_end);
                let older = encodings.iter().map(|encoding| encoding.encode(&saved).0.into_owned());
                for (index, bytes) in older.chain(unicode_forms(&saved)).enumerate() {
                    assert_eq!(text(media_type, bytes), clean, "{media_type}, {line_end:?}, form {index}");
                }
            }
        }
    }
}

#[test]
fn the_first_accent_may_come_last() {
    let late = format!("{}{FRENCH}", "Nothing but plain letters here.\n".repeat(20_000));
    assert!(text("text/plain", &late) == late);
    assert!(text("text/plain", WINDOWS_1252.encode(&late).0) == late);
}

#[test]
fn valid_utf8_outranks_a_declaration_which_outranks_a_guess() {
    assert_eq!(text("text/html", "<meta charset=windows-1251>café"), "café");
    assert_eq!(text("text/html", b"<meta charset='iso-8859-15'>5 \xa4"), "5 €");
    assert_eq!(text("text/plain; charset=ISO-8859-15", b"5 \xa4"), "5 €");
    assert_eq!(text("text/plain; charset=ISO-8859-15", "\u{feff}5 €"), "5 €");
}

#[test]
fn one_bad_byte_costs_one_character() {
    for (encoding, sample) in [(encoding_rs::UTF_8, FRENCH), (SHIFT_JIS, JAPANESE)] {
        let long = sample.repeat(10);
        let half = encoding.encode(&long).0;
        let extraction = read("text/plain", [&half[..], b"\xff", &half[..]].concat());
        assert_eq!(extraction.text, format!("{long}\u{fffd}{long}"));
        assert_eq!(causes(&extraction), [Cause::InvalidEncoding]);
    }
}

#[test]
fn characters_and_line_ends_may_straddle_two_pieces() {
    for shift in 0..7 {
        let clean = format!("{}{}", "x".repeat(shift), "😀a\n".repeat(30_000));
        for bytes in unicode_forms(&clean.replace('\n', "\r\n")) {
            assert!(text("text/plain", bytes) == clean);
        }
    }
}

#[test]
fn code_keeps_its_white_space_and_loses_its_nuls() {
    assert_eq!(text("text/x-python", "def f():\n\n\n\treturn  1\0\n\x1a"), "def f():\n\n\n\treturn  1\n");
}

#[test]
fn signs_in_western_text_are_not_taken_for_letters() {
    for sample in [
        "It’s “fine” – £5",
        "Ada Smith†",
        "Prices in US¢ and JP¥",
        "Rent: £950\nDeposit: £1,200\n",
        "Add ½ cup at 180°, for ¥300",
        "Non trovo il file «lettera» nella cartella",
    ] {
        assert_eq!(text("text/plain", WINDOWS_1252.encode(sample).0), sample);
    }
}

#[test]
fn the_encodings_of_older_macs_are_known() {
    let russian = "Моя семья живёт у моря. Вчера вечером мы долго гуляли, и погода была тёплая и тихая.";
    for (encoding, sample) in [(encoding_rs::MACINTOSH, FRENCH), (encoding_rs::X_MAC_CYRILLIC, russian)] {
        assert_eq!(text("text/plain", encoding.encode(sample).0), sample);
    }
}

#[test]
fn utf16_needs_neither_a_mark_nor_any_ascii() {
    for sample in [
        "Привет",
        "Спасибо\n",
        "昨天晚上我们在老城里走了很久。",
        "会議は明日です。",
        "このファイルはとても大きいバージョンです",
    ] {
        for bytes in unicode_forms(sample) {
            assert_eq!(text("text/plain", bytes), sample);
        }
    }
    assert_eq!(text("text/plain", "ab\x01cd\x01ef"), "ab cd ef");
}

#[test]
fn control_characters_part_words_and_colours_are_dropped() {
    assert_eq!(
        text("text/plain", "\x1b[1;31mERROR\x1b[0m: key\x1fvalue\x0c\tend"),
        "ERROR: key value\x0c\tend"
    );
}

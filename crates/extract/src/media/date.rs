//! Dates as cameras and taggers write them, as ISO 8601, and in words.

use std::time::{Duration, UNIX_EPOCH};

const MONTHS: &str = "January February March April May June July August September October November December";
const YEAR_10000: i64 = 253_402_300_800;

/// As precise as it was given. A camera without a clock writes zeros or blanks, which are no date.
pub fn to_iso(text: &str) -> Option<String> {
    const FIELDS: [(&str, u32, u32); 5] =
        [("-", 1, 12), ("-", 1, 31), ("T", 0, 23), (":", 0, 59), (":", 0, 60)];
    let (year, mut rest) = digits(text.trim(), 4).filter(|&(year, _)| year >= 1000)?;
    let mut iso = year.to_string();
    for (index, (mark, least, most)) in FIELDS.into_iter().enumerate() {
        let separators: &[char] = if index < 2 { &['-', ':', '/', '.'] } else { &[':', ' ', 'T'] };
        let field = digits(rest.strip_prefix(separators).unwrap_or(rest), 2);
        let Some((value, after)) = field.filter(|(value, _)| (least..=most).contains(value)) else {
            if index < 4 {
                // An hour alone says little, and is no ISO time.
                iso.truncate(10);
                return Some(iso);
            }
            break;
        };
        iso += &format!("{mark}{value:02}");
        rest = after;
    }
    Some(
        iso + &zone(rest.trim_start_matches(|it: char| it == '.' || it.is_ascii_digit())).unwrap_or_default(),
    )
}

fn zone(text: &str) -> Option<String> {
    if text.starts_with('Z') {
        return Some("Z".into());
    }
    let (hours, rest) = digits(text.strip_prefix(['+', '-'])?, 2)?;
    let minutes = digits(rest.trim_start_matches(':'), 2).map_or(0, |(minutes, _)| minutes);
    Some(format!("{}{hours:02}:{minutes:02}", &text[..1]))
}

fn digits(text: &str, count: usize) -> Option<(u32, &str)> {
    let (number, rest) = text.split_at_checked(count)?;
    number.bytes().all(|it| it.is_ascii_digit()).then_some((number.parse().ok()?, rest))
}

/// Empty for a clock that was never set.
pub fn from_unix_seconds(seconds: i64) -> String {
    if !(1..YEAR_10000).contains(&seconds) {
        return String::new();
    }
    humantime::format_rfc3339_seconds(UNIX_EPOCH + Duration::from_secs(seconds as u64)).to_string()
}

/// People search for `October 2008` as well as for `2008-10-22`.
pub fn in_words(iso: &str) -> String {
    let number = |at: usize| iso.get(at..at + 2)?.parse::<usize>().ok();
    let Some(month) = number(5).and_then(|month| MONTHS.split(' ').nth(month - 1)) else { return iso.into() };
    let day = number(8).map(|day| format!("{day} ")).unwrap_or_default();
    let time = iso.get(11..16).map(|time| format!(" at {time}")).unwrap_or_default();
    let zone = if iso.ends_with('Z') { " UTC" } else { "" };
    format!("{day}{month} {}{time}{zone} ({})", &iso[..4], iso.get(..10).unwrap_or(iso))
}

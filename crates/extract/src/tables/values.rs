//! How numbers, dates and bytes are spelled, the same in every format.

use chrono::{DateTime, Timelike};

pub const NANOS_IN_SECOND: i128 = 1_000_000_000;
pub const NANOS_IN_DAY: i128 = 86_400 * NANOS_IN_SECOND;
/// Longer bytes that are not text are a picture or the like, which no one searches for.
const MAX_SHOWN_BYTES: usize = 32;

/// To the 15 figures that a spreadsheet shows, so that 0.1 + 0.2 is 0.3.
pub fn number(value: f64) -> String {
    let exact = value.to_string();
    if exact.len() <= 15 {
        return exact;
    }
    // A long whole number is some code, of which no figure may change.
    float(if value.fract() == 0.0 { value } else { format!("{value:.14e}").parse().unwrap_or(value) })
}

pub fn float<T: Into<f64> + Copy + ToString + std::fmt::LowerExp>(value: T) -> String {
    let size = value.into().abs();
    if size == 0.0 || (1e-7..1e21).contains(&size) { value.to_string() } else { format!("{value:e}") }
}

pub fn half_float(bits: u16) -> String {
    let (exponent, fraction) = (i32::from(bits >> 10 & 0x1f), f32::from(bits & 0x3ff));
    let size = match exponent {
        0 => fraction * 2_f32.powi(-24),
        31 if fraction == 0.0 => f32::INFINITY,
        31 => f32::NAN,
        _ => (1024.0 + fraction) * 2_f32.powi(exponent - 25),
    };
    float(if bits >> 15 == 0 { size } else { -size })
}

pub fn percentage(value: f64) -> String {
    number(value * 100.0) + "%"
}

/// From an integer of any width in two's complement, with its high byte first.
pub fn decimal(bytes: &[u8], scale: i32) -> String {
    // The widest decimal of any writer has 76 figures, in 32 bytes.
    if bytes.len() > 64 || scale.unsigned_abs() > 200 {
        return binary(bytes);
    }
    let is_negative = bytes.first().is_some_and(|&first| first >= 0x80);
    // The lowest figure comes first.
    let mut figures = vec![0_u32];
    let mut multiply_and_add = |factor: u32, mut carry: u32| {
        for figure in &mut figures {
            carry += *figure * factor;
            (*figure, carry) = (carry % 10, carry / 10);
        }
        while carry > 0 {
            figures.push(carry % 10);
            carry /= 10;
        }
    };
    bytes.iter().for_each(|&byte| multiply_and_add(256, u32::from(if is_negative { !byte } else { byte })));
    multiply_and_add(1, u32::from(is_negative));
    (scale..0).for_each(|_| multiply_and_add(10, 0));
    let places = scale.max(0) as usize;
    figures.resize(figures.len().max(places + 1), 0);
    let mut text: String = figures.iter().rev().filter_map(|&figure| char::from_digit(figure, 10)).collect();
    if places > 0 {
        text.insert(text.len() - places, '.');
    }
    if is_negative { format!("-{text}") } else { text }
}

/// From nanoseconds since 1970. Midnight is left out, since dates are often kept as times.
pub fn moment(nanos: i128, is_utc: bool) -> String {
    let seconds = i64::try_from(nanos.div_euclid(NANOS_IN_SECOND)).ok();
    let Some(time) = seconds.and_then(|seconds| DateTime::from_timestamp(seconds, 0)) else {
        return nanos.to_string();
    };
    let mut text = time.date_naive().to_string();
    if is_utc || time.num_seconds_from_midnight() > 0 || nanos % NANOS_IN_SECOND != 0 {
        text.extend([" ", &clock(nanos.rem_euclid(NANOS_IN_DAY)), if is_utc { " UTC" } else { "" }]);
    }
    text
}

/// A time of day, or a duration, whose hours may pass 24.
pub fn clock(nanos: i128) -> String {
    let (seconds, fraction) = ((nanos / NANOS_IN_SECOND).abs(), (nanos % NANOS_IN_SECOND).abs());
    let sign = if nanos < 0 { "-" } else { "" };
    let text = format!("{sign}{:02}:{:02}:{:02}", seconds / 3600, seconds / 60 % 60, seconds % 60);
    if fraction == 0 { text } else { format!("{text}.{fraction:09}").trim_end_matches('0').into() }
}

/// Respells a date of ISO 8601 as `moment` would.
pub fn iso_date(text: &str) -> String {
    let whole = text.trim_end_matches('0').strip_suffix('.').unwrap_or(text);
    whole.strip_suffix("T00:00:00").unwrap_or(whole).replace('T', " ")
}

pub fn interval(months: i64, days: i64, nanos: i128) -> String {
    format!("{months} months {days} days {}", clock(nanos))
}

/// Many writers keep text as plain bytes.
pub fn binary(bytes: &[u8]) -> String {
    match str::from_utf8(bytes) {
        Ok(text) if !text.contains(|letter: char| letter.is_control() && !letter.is_whitespace()) => {
            text.into()
        }
        _ if bytes.len() <= MAX_SHOWN_BYTES => hex::encode(bytes),
        _ => format!("({} bytes)", bytes.len()),
    }
}

pub fn uuid(bytes: &[u8]) -> String {
    if bytes.len() != 16 {
        return binary(bytes);
    }
    [0..4, 4..6, 6..8, 8..10, 10..16].map(|range| hex::encode(&bytes[range])).join("-")
}

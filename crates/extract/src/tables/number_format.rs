//! Excel keeps a date as a number, and only the cell's format tells the two apart.

use std::collections::HashMap;

use super::values::{self, NANOS_IN_DAY};

/// The first day after the year 9999.
const END_OF_DAYS: f64 = 2_958_466.0;
/// In days. A time up to this is a sum of hours, and not a day of the year 1900.
const LONGEST_TIME: f64 = 366.0;
const LONGEST_PATTERN: usize = 30;

enum Style {
    Plain,
    Percentage,
    /// A figure for each zero, as in the postal code `00000-0000`.
    Pattern(String),
    Date,
    Time,
    Duration,
}

#[derive(Default)]
pub struct NumberFormats {
    pub counts_from_1904: bool,
    custom: HashMap<u32, Style>,
    /// The format of each style, which is what a cell names.
    pub of_styles: Vec<u32>,
}

impl NumberFormats {
    pub fn define(&mut self, id: u32, code: &str) {
        self.custom.insert(id, of_code(code));
    }

    pub fn show(&self, style: usize, value: f64) -> String {
        let id = self.of_styles.get(style).copied().unwrap_or(0);
        // A millisecond is the least that Excel shows, and below it lies the noise of rounding.
        let nanos = i128::from((value * 86_400_000.0).round() as i64) * 1_000_000;
        match self.custom.get(&id).unwrap_or(&built_in(id)) {
            Style::Percentage => values::percentage(value),
            Style::Pattern(pattern) if value >= 0.0 && value.fract() == 0.0 => fill(pattern, value),
            Style::Duration if value.abs() < END_OF_DAYS => values::clock(nanos),
            Style::Time if value.abs() < LONGEST_TIME => values::clock(nanos),
            Style::Date if !self.counts_from_1904 && (0.0..1.0).contains(&value) => values::clock(nanos),
            Style::Date | Style::Time if (0.0..END_OF_DAYS).contains(&value) => {
                let days_to_1970 = match self.counts_from_1904 {
                    true => 24_107,
                    // Excel counts a 29 February 1900, which never was.
                    false if value < 60.0 => 25_568,
                    false => 25_569,
                };
                values::moment(nanos - days_to_1970 * NANOS_IN_DAY, false)
            }
            _ => values::number(value),
        }
    }
}

/// A number that is too long for its pattern is left as it is.
fn fill(pattern: &str, value: f64) -> String {
    let width = pattern.matches('0').count();
    let padded = format!("{value:0width$}");
    if padded.len() > width {
        return values::number(value);
    }
    let mut figures = padded.chars();
    pattern.chars().filter_map(|sign| if sign == '0' { figures.next() } else { Some(sign) }).collect()
}

/// Those from 27 on are East Asian and Thai.
fn built_in(id: u32) -> Style {
    match id {
        9 | 10 | 67 | 68 => Style::Percentage,
        14..=17 | 22 | 27..=31 | 34..=36 | 50..=58 | 71..=74 | 77 | 81 => Style::Date,
        18..=21 | 32 | 33 | 45 | 47 | 75 | 76 | 78 | 80 => Style::Time,
        46 | 79 => Style::Duration,
        _ => Style::Plain,
    }
}

fn of_code(code: &str) -> Style {
    let code = code.to_ascii_lowercase().replace("general", "").replace("standard", "");
    let pattern = code.replace(['\\', '"'], "");
    if pattern.contains("00")
        && pattern.len() <= LONGEST_PATTERN
        && pattern.chars().all(|it| "0-() ".contains(it))
    {
        return Style::Pattern(pattern);
    }
    let (mut letters, mut signs) = (code.chars(), String::new());
    while let Some(letter) = letters.next() {
        match letter {
            ';' => break,
            '"' => _ = letters.find(|&it| it == '"'),
            '\\' | '_' | '*' => _ = letters.next(),
            '[' => {
                let inner: String = letters.by_ref().take_while(|&it| it != ']').collect();
                if !inner.is_empty() && inner.chars().all(|it| "hms".contains(it)) {
                    return Style::Duration;
                }
            }
            _ => signs.push(letter),
        }
    }
    // The letters of a currency are not always quoted, as in `0.00 USD`.
    let has_figures =
        signs.contains(['#', '?']) || signs.trim_start().starts_with('0') || signs.contains(" 0");
    match signs.as_str() {
        _ if signs.contains('%') => Style::Percentage,
        _ if signs.contains("yy") => Style::Date,
        _ if has_figures => Style::Plain,
        _ if signs.contains(['d', 'y']) => Style::Date,
        _ if signs.contains(['h', 's']) => Style::Time,
        _ if signs.contains('m') => Style::Date,
        _ => Style::Plain,
    }
}

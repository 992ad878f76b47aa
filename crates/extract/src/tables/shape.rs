//! What a cell's text looks like. It tells names from values, and never changes the text.

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Shape {
    Words,
    Number,
    /// Or a time of day.
    Date,
    Boolean,
    /// Of a web page or a mailbox.
    Address,
    /// Such as `NA`.
    Missing,
}

const MISSING: &[&str] = &[
    "na", "n/a", "n.a.", "nan", "null", "none", "unknown", "tbd", "-", "--", "–", "—", "?", "#n/a",
    "#div/0!", "#name?", "#num!", "#ref!", "#value!",
];
const MONTHS: [&str; 12] = [
    "january",
    "february",
    "march",
    "april",
    "may",
    "june",
    "july",
    "august",
    "september",
    "october",
    "november",
    "december",
];

impl Shape {
    pub fn of(text: &str) -> Self {
        let is_any = |words: &[&str]| words.iter().any(|word| text.eq_ignore_ascii_case(word));
        if is_date(text) || is_spelled_date(text) {
            Self::Date
        } else if is_number(text) {
            Self::Number
        } else if is_any(&["true", "false"]) {
            Self::Boolean
        } else if is_any(MISSING) {
            Self::Missing
        } else if text.contains('.') && !text.contains(' ') && (text.contains('@') || text.contains("://")) {
            Self::Address
        } else {
            Self::Words
        }
    }

    /// Its name in a schema.
    pub fn kind(self) -> Option<&'static str> {
        match self {
            Self::Words | Self::Address => Some("text"),
            Self::Number => Some("number"),
            Self::Date => Some("date"),
            Self::Boolean => Some("boolean"),
            Self::Missing => None,
        }
    }
}

/// With any grouping, decimal mark, sign and currency.
fn is_number(text: &str) -> bool {
    let figures = text.trim_matches(['+', '-', '−', '(', ')', '%', '$', '€', '£', '¥', '₹', ' ']);
    let is_part = |letter| matches!(letter, '0'..='9' | '.' | ',' | ' ' | '\'' | '’');
    figures.ends_with(|letter: char| letter.is_ascii_digit())
        && (figures.chars().all(is_part) || figures.parse::<f64>().is_ok())
}

fn is_date(text: &str) -> bool {
    if !text.starts_with(|letter: char| letter.is_ascii_digit()) {
        return false;
    }
    let start = text.split([' ', 'T']).next().unwrap_or_default();
    let is_figures = |part: &str| (1..=4).contains(&part.len()) && part.bytes().all(|it| it.is_ascii_digit());
    let is_month = |part: &str| part.len() == 3 && part.bytes().all(|it| it.is_ascii_alphabetic());
    let is_day = |mark: char| {
        let mut parts = start.split(mark);
        let (Some(first), Some(month), Some(last)) = (parts.next(), parts.next(), parts.next()) else {
            return false;
        };
        let has_month = is_month(month) || (month.len() <= 2 && is_figures(month));
        has_month && is_figures(first) && is_figures(last) && parts.next().is_none()
    };
    ['-', '/', '.'].into_iter().any(is_day)
        || (start.contains(':') && start.split([':', '.']).all(is_figures))
}

/// Such as `3 May 2024` and `Jan 3, 2024`.
fn is_spelled_date(text: &str) -> bool {
    let mut words = text.split(' ').map(|word| word.trim_end_matches([',', '.']));
    let (Some(first), Some(second), Some(year), None) =
        (words.next(), words.next(), words.next(), words.next())
    else {
        return false;
    };
    let is_day = |word: &str| matches!(word.parse(), Ok(1..=31));
    let is_month = |word: &str| {
        word.len() >= 3
            && MONTHS.iter().any(|it| it.get(..word.len()).is_some_and(|it| it.eq_ignore_ascii_case(word)))
    };
    matches!(year.parse(), Ok(1000..=9999))
        && ((is_day(first) && is_month(second)) || (is_month(first) && is_day(second)))
}

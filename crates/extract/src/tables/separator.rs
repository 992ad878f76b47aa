//! Finds what parts the fields of a text file.

use super::delimited::row;

/// A comma comes last, since it is the likeliest to be part of a value.
const USUAL: [char; 4] = ['\t', ';', '|', ','];
/// These count only if they part all rows alike, into at least so many fields.
const RARE: [(char, usize); 6] = [('\x1f', 2), ('\x01', 2), ('^', 2), ('~', 2), (':', 3), (' ', 3)];
/// For a single column: a field then ends only with its line.
const NONE: char = '\n';
const SAMPLE_ROWS: usize = 500;

/// Takes off the line `sep=;`, which Excel obeys and does not show.
pub fn take_stated(text: &mut &str) -> Option<char> {
    let (first, rest) = text.split_once('\n')?;
    let (key, value) = first.trim_start_matches('"').split_at_checked(4)?;
    let separator = value.chars().next().filter(|it| !it.is_alphanumeric() && *it != '"')?;
    let is_stated =
        key.eq_ignore_ascii_case("sep=") && value.chars().all(|it| it == separator || "\" ".contains(it));
    is_stated.then(|| {
        *text = rest;
        separator
    })
}

pub fn guess(sample: &str, has_more: bool, prefers_tab: bool) -> char {
    let trials = USUAL.map(|separator| Trial::of(sample, separator, has_more));
    let [tab, .., comma] = &trials;
    if prefers_tab && tab.rows.iter().any(|row| row.fields > 1) {
        return '\t';
    }
    let likely = trials.iter().filter(|trial| trial.parts_most_rows() && !trial.is_in_numbers());
    if let Some(best) = likely.rev().max_by_key(|trial| trial.score()) {
        return best.separator;
    }
    if comma.parts_most_rows() && !comma.is_column_of_decimals() {
        return ',';
    }
    let is_even = |&(separator, fewest): &(char, usize)| {
        let Trial { rows, .. } = Trial::of(sample, separator, has_more);
        rows.len() >= fewest && rows.iter().all(|row| row.fields >= fewest && row.fields == rows[0].fields)
    };
    // A time of day, or a date with one, is no header.
    let may_be_names = !sample.starts_with(|letter: char| letter.is_ascii_digit());
    RARE.into_iter().filter(|it| may_be_names || it.0.is_control()).find(is_even).map_or(NONE, |it| it.0)
}

#[derive(Default)]
struct Split {
    fields: usize,
    /// Some separator does not stand between two figures.
    parts_words: bool,
    /// A field holds one quote of a pair.
    parts_quotes: bool,
}

/// How a separator would part the rows that are not blank.
struct Trial {
    separator: char,
    rows: Vec<Split>,
}

impl Trial {
    fn of(mut sample: &str, separator: char, has_more: bool) -> Self {
        let is_figure = |letter: char| letter.is_ascii_digit();
        let mut rows = Vec::new();
        while rows.len() < SAMPLE_ROWS {
            let (mut split, mut is_after_figure) = (Split::default(), false);
            let rest = row(sample.trim_start_matches('\n'), separator, has_more, |column, field| {
                split.fields += 1;
                split.parts_words |= column > 0 && !(is_after_figure && field.starts_with(is_figure));
                split.parts_quotes |= field.matches('"').count() % 2 == 1;
                is_after_figure = field.ends_with(is_figure);
            });
            // A row that outlasts the sample is better than none.
            if rest.is_some() || (rows.len() < 2 && split.fields > 0) {
                rows.push(split);
            }
            let Some(rest) = rest else { break };
            sample = rest;
        }
        Self { separator, rows }
    }

    fn parted(&self) -> impl Iterator<Item = &Split> {
        self.rows.iter().filter(|row| row.fields > 1)
    }

    /// Titles above and notes below do not count against it.
    fn parts_most_rows(&self) -> bool {
        let Some(first) = self.rows.iter().position(|row| row.fields > 1) else { return false };
        let last = self.rows.iter().rposition(|row| row.fields > 1).unwrap_or(first);
        let count = self.parted().count();
        let is_few = count * 5 < self.rows.len() - first;
        (first == 0 && self.rows.len() < 3) || (count > 1 && !is_few && count * 2 > last - first)
    }

    fn usual_fields(&self) -> usize {
        let count = |fields: &usize| self.parted().filter(|row| row.fields == *fields).count();
        self.parted().map(|row| row.fields).max_by_key(count).unwrap_or(0)
    }

    fn score(&self) -> usize {
        let usual = self.usual_fields();
        self.parted().filter(|row| !row.parts_quotes).map(|row| 1 + usize::from(row.fields == usual)).sum()
    }

    /// Whether these may all be decimal commas.
    fn is_in_numbers(&self) -> bool {
        let usual = self.usual_fields();
        self.separator == ',' && !self.parted().any(|row| row.fields == usual && row.parts_words)
    }

    fn is_column_of_decimals(&self) -> bool {
        self.rows[0].fields == 1 && self.parted().all(|row| row.fields == 2 && !row.parts_words)
    }
}

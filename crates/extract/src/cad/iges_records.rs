//! The records of IGES, which are punched cards of 80 columns, and the parameters that they hold.

use std::io::{self, BufRead};

use crate::scanner::Scanner;

const COLUMNS: usize = 80;
/// A longer length is taken for damage, so that wrong ones cannot make the search for their ends slow.
const LONGEST_STRING: usize = 2000;

pub struct Record<'a> {
    /// `S`, `G`, `D`, `P` or `T`.
    pub section: char,
    pub number: u64,
    /// The first 72 columns.
    pub data: &'a str,
}

impl<'a> Record<'a> {
    /// It is measured from the right, since a letter beyond ASCII may have taken several columns.
    pub fn parse(line: &'a str) -> Option<Self> {
        let line = line.trim_end();
        let (data, tail) = line.split_at_checked(line.len().checked_sub(8)?)?;
        let number = tail.get(1..)?.trim().parse().ok()?;
        Some(Self { section: tail.chars().next()?, number, data })
    }

    /// Of the first record of an entity in the directory.
    pub fn entity_type(&self) -> Option<u32> {
        self.data.get(..8)?.trim().parse().ok()
    }

    /// Of the second record of an entity in the directory.
    pub fn label(&self) -> Option<&'a str> {
        Some(self.without_last_field()?.0.get(56..)?.trim())
            .filter(|label| label.contains(char::is_alphabetic))
    }

    /// The parameters of a record of the section `P`, and the number of their entity.
    pub fn parameters(&self) -> Option<(&'a str, u64)> {
        self.without_last_field().and_then(|(parameters, last)| Some((parameters, last.trim().parse().ok()?)))
    }

    fn without_last_field(&self) -> Option<(&'a str, &'a str)> {
        self.data.split_at_checked(self.data.len().checked_sub(8)?)
    }
}

/// Files from tapes have no line ends at all.
pub fn has_lines(scanner: &mut Scanner) -> io::Result<bool> {
    Ok(scanner.fill_buf()?.trim_ascii_end().contains(&b'\n'))
}

/// For a file without line ends.
pub fn next_card(scanner: &mut Scanner, line: &mut String) -> io::Result<bool> {
    let mut card = Vec::new();
    for _ in 0..COLUMNS {
        card.extend(scanner.next_byte()?);
        scanner.append_while(|byte| byte & 0xc0 == 0x80, &mut card)?;
    }
    *line = String::from_utf8_lossy(&card).into_owned();
    Ok(!card.is_empty())
}

pub struct Parameter<'a> {
    pub text: &'a str,
    pub is_string: bool,
}

/// What parts two parameters, and what ends the last.
#[derive(Clone, Copy)]
pub struct Delimiters([char; 2]);

impl Delimiters {
    /// The first two global parameters name them, unless they are the usual ones.
    pub fn of(global: &str) -> Self {
        let named = |text: &str| text.trim_start().strip_prefix("1H")?.chars().next();
        let between = named(global).unwrap_or(',');
        let second = global.split_inclusive(between).take(if named(global).is_some() { 2 } else { 1 });
        Self([between, named(&global[second.map(str::len).sum()..]).unwrap_or(';')])
    }

    pub fn split(self, mut rest: &str) -> Vec<Parameter<'_>> {
        let mut parameters = Vec::new();
        loop {
            rest = rest.trim_start();
            let string = self.string(rest);
            let (text, after) =
                string.unwrap_or_else(|| rest.split_at(rest.find(self.0).unwrap_or(rest.len())));
            parameters.push(Parameter { text: text.trim(), is_string: string.is_some() });
            match after.trim_start().strip_prefix(self.0[0]) {
                Some(next) => rest = next,
                None => return parameters,
            }
        }
    }

    /// A string is its length, an `H` and its letters. The length counts the bytes of the writer's
    /// encoding, so the count that ends at a delimiter is taken.
    fn string(self, text: &str) -> Option<(&str, &str)> {
        let (figures, rest) = text.split_at(text.bytes().take_while(u8::is_ascii_digit).count());
        let (length, rest) = (figures.parse::<usize>().ok()?, rest.strip_prefix('H')?);
        let end_by = |width: fn(char) -> usize| {
            let mut left = length;
            let is_past = |letter| {
                let is_past = left == 0;
                left = left.saturating_sub(width(letter));
                is_past
            };
            rest.find(is_past).filter(|&end| rest[end..].trim_start().starts_with(self.0))
        };
        let widths: [fn(char) -> usize; 3] = [char::len_utf8, |it| if it.is_ascii() { 1 } else { 2 }, |_| 1];
        let end = widths.into_iter().filter(|_| length <= LONGEST_STRING).find_map(end_by);
        Some(rest.split_at(end.or_else(|| rest.find(self.0)).unwrap_or(rest.len())))
    }
}

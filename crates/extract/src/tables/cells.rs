//! The cells of a row that hold something. A blank costs nothing, however far the next cell is.

use crate::letters::{without_colours, without_ligatures};
use crate::output::SOFT_HYPHEN;

/// As in Excel and LibreOffice. It bounds what a cell that is repeated or merged can span.
pub const MAX_COLUMNS: u32 = 16_384;

#[derive(Default)]
pub struct Cells {
    text: String,
    /// Each cell's column, counted from 0, and where its text ends.
    ends: Vec<(u32, usize)>,
}

impl Cells {
    /// White space collapses, since a row is one line.
    pub fn push(&mut self, column: u32, text: &str) {
        let start = self.text.len();
        if text.bytes().all(|byte| matches!(byte, b' '..=b'~')) && !text.contains("  ") {
            self.text.push_str(text.trim_ascii());
        } else {
            let text = without_ligatures(&without_colours(text)).replace(['\0', SOFT_HYPHEN, '\u{feff}'], "");
            let words = text.split(|letter: char| letter.is_whitespace() || letter.is_control());
            for word in words.filter(|word| !word.is_empty()) {
                if self.text.len() > start {
                    self.text.push(' ');
                }
                self.text.push_str(word);
            }
        }
        if self.text.len() > start {
            self.ends.push((column, self.text.len()));
        }
    }

    pub fn iter(&self) -> impl Iterator<Item = (u32, &str)> {
        (0..self.len()).map(|index| self.at(index))
    }

    pub fn get(&self, column: u32) -> Option<&str> {
        self.ends.binary_search_by_key(&column, |end| end.0).ok().map(|index| self.at(index).1)
    }

    pub fn len(&self) -> usize {
        self.ends.len()
    }

    pub fn is_empty(&self) -> bool {
        self.ends.is_empty()
    }

    pub fn bytes(&self) -> usize {
        self.text.len()
    }

    pub fn clear(&mut self) {
        self.text.clear();
        self.ends.clear();
    }

    /// Unlike a clone, it keeps the memory that it has.
    pub fn copy(&mut self, other: &Self) {
        self.text.clone_from(&other.text);
        self.ends.clone_from(&other.ends);
    }

    fn at(&self, index: usize) -> (u32, &str) {
        let start = index.checked_sub(1).map_or(0, |before| self.ends[before].1);
        (self.ends[index].0, &self.text[start..self.ends[index].1])
    }
}

//! What is read from a file: as a stream of events, and gathered into one result.

use std::ops::Range;

use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};

use crate::category::Category;
use crate::part::{Part, Row};
use crate::warning::Warning;

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub enum Event {
    /// The next piece of the text.
    Text(String),
    /// The text that follows is on this page or slide, counted from 1.
    Page(u32),
    /// The text from this byte offset on belongs to this part. It may come ahead of that text.
    Part(u64, Part),
    /// The rows that start in the next piece of text.
    Rows(Vec<Row>),
    /// The content shows a category other than its type's, as a GeoTIFF does.
    Category(Category),
    Metadata(String, Value),
    Warning(Warning),
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Page {
    pub number: u32,
    /// Byte offsets into the text.
    pub range: Range<usize>,
}

#[derive(Debug, Clone, PartialEq)]
pub struct Extraction {
    pub category: Category,
    /// Lines end in `\n`, and a blank line parts paragraphs and pages. It holds no NUL.
    pub text: String,
    /// The pages that have text, in order. A format without pages has none.
    pub pages: Vec<Page>,
    /// Each with the byte offset at which its text starts.
    pub parts: Vec<(u64, Part)>,
    pub rows: Vec<Row>,
    pub metadata: Map<String, Value>,
    /// Never empty when the text is.
    pub warnings: Vec<Warning>,
}

impl Extraction {
    pub fn new(category: Category) -> Self {
        let (text, pages, parts, rows, metadata, warnings) = Default::default();
        Self { category, text, pages, parts, rows, metadata, warnings }
    }

    pub fn add(&mut self, event: Event) {
        match event {
            Event::Text(text) => {
                self.text.push_str(&text);
                if let Some(page) = self.pages.last_mut() {
                    page.range.end = self.text.len();
                }
            }
            Event::Page(number) => self.pages.push(Page { number, range: self.text.len()..self.text.len() }),
            Event::Part(start, part) => self.parts.push((start, part)),
            Event::Rows(rows) => self.rows.extend(rows),
            Event::Category(category) => self.category = category,
            Event::Metadata(key, value) => drop(self.metadata.insert(key, value)),
            Event::Warning(warning) => self.warnings.push(warning),
        }
    }
}

//! Lines that describe a thing, gathered before it is their turn to be written.

use std::collections::BTreeMap;

use crate::output::{Gap, Output};
use crate::warning::Outcome;

const LONGEST_MENTION: usize = 200;

#[derive(Default, Clone)]
pub struct Paragraph(String);

impl Paragraph {
    /// A blank line is left out.
    pub fn line(&mut self, text: &str) {
        if !text.trim().is_empty() {
            self.0.extend([text.trim(), "\n"]);
        }
    }

    /// A blank value is left out with its label.
    pub fn field(&mut self, label: &str, value: &str) {
        if !value.trim().is_empty() && !label.trim().is_empty() {
            self.0.extend([label.trim(), ": "]);
        }
        self.line(value);
    }

    pub fn list(&mut self, label: &str, values: impl IntoIterator<Item = impl Into<String>>) {
        self.field(label, &values.into_iter().map(Into::into).collect::<Vec<String>>().join(", "));
    }

    /// Such as `Entities: 2 × line, 1 × arc`.
    pub fn tally(&mut self, label: &str, counts: &BTreeMap<impl AsRef<str>, u64>) {
        self.list(label, counts.iter().map(|(name, count)| format!("{count} × {}", name.as_ref())));
    }

    pub fn append(&mut self, other: &Self) {
        self.0.push_str(&other.0);
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn write(&self, output: &mut Output) -> Outcome {
        self.0.lines().try_for_each(|line| output.words(line).and_then(|()| output.gap(Gap::Line)))
    }
}

/// The start of a name that is repeated wherever its thing is used, so that text grows only as its file does.
pub fn mention(name: &str) -> &str {
    &name[..name.floor_char_boundary(LONGEST_MENTION)]
}

/// Such as `1 track` and `2 tracks`.
pub fn counted(count: u64, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

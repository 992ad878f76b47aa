//! Where a format writes what it finds. White space is decided here, so that all formats agree.

use std::borrow::Cow;
use std::collections::HashSet;
use std::mem;

use serde_json::Value;

use crate::category::Category;
use crate::extraction::Event;
use crate::letters;
use crate::limits::Limits;
use crate::part::{Part, Row};
use crate::warning::{Cause, Outcome, Warning};

const PIECE_BYTES: usize = 64 << 10;
const MAX_LABEL_CHARS: usize = 1000;
/// The host keeps every warning, and a small file can be damaged in millions of places.
const MAX_WARNINGS: usize = 100;
const MAX_WARNING_BYTES: usize = 10_000;
pub const SOFT_HYPHEN: char = '\u{ad}';

/// What parts two pieces of text. Of several in a row, the widest is written.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Gap {
    #[default]
    None,
    Space,
    Tab,
    Line,
    Paragraph,
}

impl Gap {
    fn as_str(self) -> &'static str {
        match self {
            Self::None => "",
            Self::Space => " ",
            Self::Tab => "\t",
            Self::Line => "\n",
            Self::Paragraph => "\n\n",
        }
    }
}

pub struct Output<'a> {
    emit: &'a mut dyn FnMut(Event),
    limit: u64,
    written: u64,
    piece: String,
    gap: Gap,
    /// A table chose the gap, so the paragraphs in its cells do not widen it.
    is_gap_fixed: bool,
    /// How many cells of this row have begun since the last text.
    cells: usize,
    /// The text that comes is a superscript.
    pub is_raised: bool,
    is_after_raised_figure: bool,
    next_page: Option<u32>,
    parts: u32,
    next_row: Option<u64>,
    rows: Vec<Row>,
    asides: String,
    aside_depth: usize,
    said_once: HashSet<String>,
    pub has_text: bool,
    pub warnings: usize,
}

impl<'a> Output<'a> {
    pub fn new(limits: Limits, emit: &'a mut dyn FnMut(Event)) -> Self {
        Self {
            emit,
            limit: limits.text_bytes,
            written: 0,
            piece: String::new(),
            gap: Gap::None,
            is_gap_fixed: false,
            cells: 0,
            is_raised: false,
            is_after_raised_figure: false,
            next_page: None,
            parts: 0,
            next_row: None,
            rows: Vec::new(),
            asides: String::new(),
            aside_depth: 0,
            has_text: false,
            warnings: 0,
            said_once: HashSet::new(),
        }
    }

    /// Text whose white space means something.
    pub fn verbatim(&mut self, text: &str) -> Outcome {
        self.write(&letters::without_controls(text))
    }

    /// Running text: white space collapses, and what no reader sees or types is dropped.
    pub fn words(&mut self, text: &str) -> Outcome {
        let is_unseen = |letter: char| letter.is_control() || matches!(letter, SOFT_HYPHEN | '\u{feff}');
        // A power, or the mark of a footnote, is no part of the number or word beside it.
        let is_figure = self.is_raised && text.starts_with(char::is_numeric);
        if !text.is_empty()
            && mem::replace(&mut self.is_after_raised_figure, is_figure) != is_figure
            && text.starts_with(|letter: char| letter.is_alphanumeric() && (is_figure || !self.is_raised))
        {
            self.widen(Gap::Space);
        }
        for (index, word) in letters::without_ligatures(text).split(char::is_whitespace).enumerate() {
            if index > 0 {
                self.widen(Gap::Space);
            }
            word.split(is_unseen).try_for_each(|part| self.write(part))?;
        }
        Ok(())
    }

    pub fn gap(&mut self, gap: Gap) -> Outcome {
        self.widen(gap);
        if gap == Gap::Paragraph && self.aside_depth == 0 && !self.asides.is_empty() {
            let asides = mem::take(&mut self.asides);
            self.write(asides.trim())?;
            self.widen(gap);
        }
        Ok(())
    }

    /// The start of a cell (`Tab`), of a row (`Line`) or of a table (`Paragraph`).
    pub fn divide(&mut self, gap: Gap) {
        if self.aside_depth > 0 {
            return self.widen(gap);
        }
        self.gap = if self.is_gap_fixed { self.gap.max(gap) } else { gap };
        self.is_gap_fixed = true;
        self.cells = if gap == Gap::Tab { self.cells + 1 } else { 0 };
    }

    /// A note or a text box is held back until its paragraph ends, so that it splits no sentence.
    pub fn begin_aside(&mut self) {
        if self.aside_depth > 0 {
            self.widen(Gap::Line);
        }
        self.aside_depth += 1;
    }

    pub fn end_aside(&mut self) {
        self.widen(Gap::Line);
        self.aside_depth = self.aside_depth.saturating_sub(1);
    }

    /// Starts text that is left out if this page has had it, such as the header of each section.
    pub fn begin_once(&mut self) -> Outcome {
        let outcome = self.end_section();
        self.begin_aside();
        outcome
    }

    pub fn end_once(&mut self) -> Outcome {
        if !self.said_once.insert(self.asides.trim().to_owned()) {
            self.asides.clear();
        }
        self.end_section()
    }

    pub fn page(&mut self, number: u32) -> Outcome {
        self.said_once.clear();
        self.end_section()?;
        self.next_page = Some(number);
        Ok(())
    }

    /// Starts a part, which lasts until the next, and gives its number. No chunk spans two parts.
    pub fn part(&mut self, part: Part) -> Outcome<u32> {
        self.next_row = None;
        self.gap(Gap::Paragraph)?;
        (self.emit)(Event::Part(self.written, part));
        self.parts += 1;
        Ok(self.parts - 1)
    }

    /// Starts a row on a line of its own. A row without text leaves no trace.
    pub fn row(&mut self, number: u64) {
        self.widen(Gap::Line);
        self.next_row = Some(number);
    }

    pub fn category(&mut self, category: Category) {
        (self.emit)(Event::Category(category));
    }

    /// Closes what a chapter or a page left open, and sends its text, which a later crash then spares.
    pub fn end_section(&mut self) -> Outcome {
        (self.aside_depth, self.cells, self.is_gap_fixed, self.is_raised) = (0, 0, false, false);
        let outcome = self.gap(Gap::Paragraph);
        self.send_piece();
        outcome
    }

    /// It grows with every piece of text.
    pub fn position(&self) -> u64 {
        self.written + self.asides.len() as u64
    }

    pub fn metadata(&mut self, key: &str, value: impl Into<Value>) {
        (self.emit)(Event::Metadata(key.to_owned(), value.into()));
    }

    /// Metadata such as a title, on one line. A blank one is left out.
    pub fn label(&mut self, key: &str, text: &str) {
        let words = text.split(|letter: char| letter.is_whitespace() || letter.is_control());
        let label = words.filter(|word| !word.is_empty()).collect::<Vec<_>>().join(" ");
        if !label.is_empty() {
            self.metadata(key, label.chars().take(MAX_LABEL_CHARS).collect::<String>());
        }
    }

    pub fn warn(&mut self, mut warning: Warning) {
        self.warnings += 1;
        if self.warnings <= MAX_WARNINGS || warning.code == Cause::TooLarge {
            warning.message.truncate(warning.message.floor_char_boundary(MAX_WARNING_BYTES));
            (self.emit)(Event::Warning(warning));
        }
    }

    fn widen(&mut self, gap: Gap) {
        if self.aside_depth == 0 {
            if !self.is_gap_fixed {
                self.gap = self.gap.max(gap);
            }
        } else {
            let end = self.asides.trim_end().len();
            let known = [Gap::Space, Gap::Tab, Gap::Line, Gap::Paragraph];
            let last = known.into_iter().find(|it| it.as_str() == &self.asides[end..]).unwrap_or_default();
            if end > 0 && gap > last {
                self.asides.replace_range(end.., gap.as_str());
            }
        }
    }

    /// What stands before the next text. An empty cell keeps its tab, so that no value changes its column.
    fn parting(&self) -> Cow<'static, str> {
        let gap = if self.written > 0 { self.gap.as_str() } else { "" };
        match self.cells {
            _ if self.aside_depth > 0 => "".into(),
            0 | 1 => gap.into(),
            cells => format!("{gap}{}", "\t".repeat(cells - 1)).into(),
        }
    }

    fn write(&mut self, text: &str) -> Outcome {
        if text.is_empty() {
            return Ok(());
        }
        let gap = self.parting();
        let room = self.limit.saturating_sub(self.position() + gap.len() as u64);
        let kept = &text[..text.floor_char_boundary(room.try_into().unwrap_or(usize::MAX))];
        if self.aside_depth > 0 {
            self.asides.push_str(kept);
        } else if !kept.is_empty() {
            self.piece.push_str(&gap);
            if let Some(number) = self.next_page.take() {
                self.send_piece();
                (self.emit)(Event::Page(number));
            }
            let start = self.written + gap.len() as u64;
            self.rows.extend(self.next_row.take().map(|number| Row { number, start }));
            self.piece.push_str(kept);
            self.written += (gap.len() + kept.len()) as u64;
            (self.gap, self.cells, self.is_gap_fixed) = (Gap::None, 0, false);
            self.has_text = self.has_text || !kept.trim().is_empty();
            if self.piece.len() >= PIECE_BYTES {
                self.send_piece();
            }
        }
        if kept.len() < text.len() { Err(Warning::too_large("The text", self.limit)) } else { Ok(()) }
    }

    fn send_piece(&mut self) {
        if !self.rows.is_empty() {
            (self.emit)(Event::Rows(mem::take(&mut self.rows)));
        }
        if !self.piece.is_empty() {
            (self.emit)(Event::Text(mem::take(&mut self.piece)));
        }
    }
}

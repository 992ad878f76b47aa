//! Where a format writes what it finds. White space is decided here, so that all formats agree.

use std::mem;

use serde_json::Value;

use crate::extraction::Event;
use crate::limits::Limits;
use crate::warning::{Outcome, Warning};

const PIECE_BYTES: usize = 64 << 10;
const MAX_LABEL_CHARS: usize = 1000;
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
    next_page: Option<u32>,
    asides: String,
    aside_depth: usize,
    pub has_text: bool,
    pub has_warning: bool,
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
            next_page: None,
            asides: String::new(),
            aside_depth: 0,
            has_text: false,
            has_warning: false,
        }
    }

    /// Text whose white space means something.
    pub fn verbatim(&mut self, text: &str) -> Outcome {
        text.split('\0').try_for_each(|part| self.write(part))
    }

    /// Running text: white space collapses, and what no reader sees or types is dropped.
    pub fn words(&mut self, text: &str) -> Outcome {
        let is_unseen = |letter: char| letter.is_control() || matches!(letter, SOFT_HYPHEN | '\u{feff}');
        for (index, word) in text.split(char::is_whitespace).enumerate() {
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
    }

    /// A note or a text box is held back until its paragraph ends, so that it splits no sentence.
    pub fn begin_aside(&mut self) {
        self.aside_depth += 1;
    }

    pub fn end_aside(&mut self) {
        self.widen(Gap::Line);
        self.aside_depth = self.aside_depth.saturating_sub(1);
    }

    pub fn page(&mut self, number: u32) -> Outcome {
        self.end_part()?;
        self.next_page = Some(number);
        Ok(())
    }

    /// Closes what a chapter or a page left open, and sends its text, which a later crash then spares.
    pub fn end_part(&mut self) -> Outcome {
        (self.aside_depth, self.is_gap_fixed) = (0, false);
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

    pub fn warn(&mut self, warning: Warning) {
        self.has_warning = true;
        (self.emit)(Event::Warning(warning));
    }

    fn widen(&mut self, gap: Gap) {
        if self.aside_depth == 0 {
            if !self.is_gap_fixed {
                self.gap = self.gap.max(gap);
            }
        } else if self.asides.ends_with(|letter: char| !letter.is_whitespace()) {
            self.asides.push_str(gap.as_str());
        }
    }

    fn write(&mut self, text: &str) -> Outcome {
        if text.is_empty() {
            return Ok(());
        }
        let gap = if self.written > 0 && self.aside_depth == 0 { self.gap.as_str() } else { "" };
        let room = self.limit.saturating_sub(self.position() + gap.len() as u64);
        let kept = &text[..text.floor_char_boundary(room.try_into().unwrap_or(usize::MAX))];
        if self.aside_depth > 0 {
            self.asides.push_str(kept);
        } else if !kept.is_empty() {
            self.piece.push_str(gap);
            if let Some(number) = self.next_page.take() {
                self.send_piece();
                (self.emit)(Event::Page(number));
            }
            self.piece.push_str(kept);
            self.written += (gap.len() + kept.len()) as u64;
            (self.gap, self.is_gap_fixed) = (Gap::None, false);
            self.has_text = self.has_text || !kept.trim().is_empty();
            if self.piece.len() >= PIECE_BYTES {
                self.send_piece();
            }
        }
        if kept.len() < text.len() { Err(Warning::too_large("The text", self.limit)) } else { Ok(()) }
    }

    fn send_piece(&mut self) {
        if !self.piece.is_empty() {
            (self.emit)(Event::Text(mem::take(&mut self.piece)));
        }
    }
}

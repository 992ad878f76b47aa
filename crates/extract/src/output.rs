//! Where a format writes what it finds.

use serde_json::Value;

use crate::extraction::Event;
use crate::warning::{Outcome, Warning};

pub struct Output<'a> {
    emit: &'a mut dyn FnMut(Event),
    pub has_text: bool,
    pub has_warning: bool,
}

impl<'a> Output<'a> {
    pub fn new(emit: &'a mut dyn FnMut(Event)) -> Self {
        Self { emit, has_text: false, has_warning: false }
    }

    pub fn verbatim(&mut self, text: &str) -> Outcome {
        self.has_text |= !text.trim().is_empty();
        (self.emit)(Event::Text(text.replace("\r\n", "\n").replace('\r', "\n").replace('\0', "")));
        Ok(())
    }

    pub fn metadata(&mut self, key: &str, value: impl Into<Value>) {
        (self.emit)(Event::Metadata(key.to_owned(), value.into()));
    }

    pub fn warn(&mut self, warning: Warning) {
        self.has_warning = true;
        (self.emit)(Event::Warning(warning));
    }
}

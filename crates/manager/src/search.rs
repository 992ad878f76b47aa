//! Turns a caller's question into a catalog's query.

use serde::Deserialize;

use crate::manager::Manager;
use semiont_catalog::{Filters, Hit, Query, Space, Vector};
use semiont_disk::cancel::Cancel;
use semiont_disk::error::{Error, Result};

pub enum Question {
    Text(String),
    /// Without a name, the space is that of the library's model.
    Vector(Vec<f32>, Option<String>),
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Mode {
    Hybrid,
    Vector,
    Text,
}

#[derive(Debug, Deserialize)]
pub struct SearchOptions {
    pub k: usize,
    pub mode: Mode,
    pub filters: Filters,
    pub expand: u32,
}

impl Manager {
    pub fn search(&self, question: Question, options: &SearchOptions, cancel: &Cancel) -> Result<Vec<Hit>> {
        let &SearchOptions { k, mode, ref filters, expand } = options;
        let ask = |text, vector| self.catalog.search(&Query { text, vector, filters, k, expand });
        match question {
            Question::Vector(values, space) => {
                ask(None, Some((space.map_or(Space::Current, Space::Named), Vector::new(values)?)))
            }
            Question::Text(ref text) if text.trim().is_empty() => Ok(Vec::new()),
            Question::Text(ref text) if mode == Mode::Text => ask(Some(text.as_str()), None),
            Question::Text(ref text) => self.with_model(|model| match (mode, model.embed_query(text, cancel)?) {
                (Mode::Vector, None) => Err(Error::new(
                    "ERR_NO_MODEL",
                    "A search by meaning needs a model, but the library was opened with `embedding: false`",
                )),
                (Mode::Vector, vector) => ask(None, vector),
                (_, vector) => ask(Some(text.as_str()), vector),
            }),
        }
    }
}

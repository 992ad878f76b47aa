//! Vectors, and the spaces within which they can be compared.

use std::fmt;

use semiont_disk::error::{Error, INVALID_VALUE, Result};

pub const MODEL_MISMATCH: &str = "ERR_MODEL_MISMATCH";
const MAX_DIMENSION: usize = 16_000;

#[derive(Debug, Clone)]
pub struct Model {
    /// For people. Two names may stand for one model.
    pub name: String,
    /// Everything that decides which vector a text gets, as JSON.
    pub identity: String,
}

impl PartialEq for Model {
    fn eq(&self, other: &Self) -> bool {
        self.identity == other.identity
    }
}

impl fmt::Display for Model {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{} {}", self.name, self.identity)
    }
}

#[derive(Debug, Clone, Default, PartialEq)]
pub struct Models {
    /// Recorded with the first vectors.
    pub current: Option<Model>,
    /// The one that an unfinished change leads to.
    pub next: Option<Model>,
}

impl Models {
    /// Refuses a model whose vectors do not belong here.
    pub fn admit(&self, model: &Model) -> Result<()> {
        match &self.current {
            Some(current) if current != model && self.next.as_ref() != Some(model) => Err(mismatch(format!(
                "The library's vectors are those of {current}, and cannot be compared with those of {model}. \
                 Open it with its own model. To change the model, open it with `embedding: false` and call \
                 reindex({{ embedding }})"
            ))),
            _ => Ok(()),
        }
    }

    /// Like `admit`, but also refuses a model that only some of the items have vectors of.
    pub fn admit_to_search(&self, model: &Model) -> Result<()> {
        if self.next.as_ref() == Some(model) {
            let message = format!("The change to {} is unfinished. Call reindex() to finish it", model.name);
            return Err(mismatch(message));
        }
        self.admit(model)
    }
}

fn mismatch(message: String) -> Error {
    Error::new(MODEL_MISMATCH, message)
}

#[derive(Debug, Clone, PartialEq)]
pub enum Space {
    Model(Model),
    /// That of the catalog's model, whichever it is. It can only be searched.
    Current,
    /// A processor's own.
    Named(String),
}

impl Space {
    pub(crate) fn require_dimension(&self, expected: usize, actual: usize) -> Result<()> {
        let (code, owner) = match self {
            _ if expected == actual => return Ok(()),
            Self::Model(model) => (MODEL_MISMATCH, format!("The library's vectors of {}", model.name)),
            Self::Current => (INVALID_VALUE, "The library's vectors".to_owned()),
            Self::Named(name) => (INVALID_VALUE, format!("The vectors of the space {name:?}")),
        };
        Err(Error::new(code, format!("{owner} have {expected} dimensions, but this one has {actual}")))
    }
}

/// It has length 1, so the cosine of two is their dot product. One of all zeros resembles nothing.
#[derive(Debug, Clone, PartialEq)]
pub struct Vector(Vec<f32>);

impl Vector {
    pub fn new(mut values: Vec<f32>) -> Result<Self> {
        let length = values.iter().map(|&value| f64::from(value).powi(2)).sum::<f64>().sqrt();
        if !(1..=MAX_DIMENSION).contains(&values.len()) {
            let message =
                format!("A vector must have 1 to {MAX_DIMENSION} numbers, but has {}", values.len());
            return Err(Error::new(INVALID_VALUE, message));
        }
        if !length.is_finite() {
            return Err(Error::new(INVALID_VALUE, "A vector must hold only finite numbers"));
        }
        if length > 0.0 {
            values.iter_mut().for_each(|value| *value = (f64::from(*value) / length) as f32);
        }
        Ok(Self(values))
    }

    pub fn values(&self) -> &[f32] {
        &self.0
    }
}

/// One vector for each chunk of an item.
#[derive(Debug, Clone)]
pub struct Vectors {
    pub space: Space,
    pub each: Vec<Vector>,
}

//! Vectors, and the spaces within which they can be compared.

use std::{fmt, io};

use crate::sequence::{Record, Sequence};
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
    /// From a row of `spaces`, where only a model has an identity.
    pub(crate) fn stored(name: String, identity: Option<String>) -> Self {
        match identity {
            Some(identity) => Self::Model(Model { name, identity }),
            None => Self::Named(name),
        }
    }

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

    /// Scaling it again could change its last digits.
    pub(crate) fn stored(values: Vec<f32>) -> Self {
        Self(values)
    }

    pub fn values(&self) -> &[f32] {
        &self.0
    }
}

/// Those of an item: one for each chunk that has text, in order.
#[derive(Debug)]
pub struct Vectors {
    pub space: Space,
    pub each: Sequence<ChunkVector>,
}

#[derive(Debug)]
pub struct ChunkVector {
    pub seq: u32,
    pub vector: Vector,
}

impl Record for ChunkVector {
    fn encode(&self, bytes: &mut Vec<u8>) -> io::Result<()> {
        bytes.extend(self.seq.to_le_bytes());
        bytes.extend(self.vector.0.iter().flat_map(|value| value.to_le_bytes()));
        Ok(())
    }

    fn decode(bytes: &[u8]) -> io::Result<Self> {
        let (seq, values) = bytes.as_chunks().0.split_first().ok_or(io::ErrorKind::UnexpectedEof)?;
        let vector = Vector(values.iter().map(|value| f32::from_le_bytes(*value)).collect());
        Ok(Self { seq: u32::from_le_bytes(*seq), vector })
    }
}

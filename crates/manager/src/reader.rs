//! Gets the text of a file from the pool of child processes.

use std::time::Duration;

use serde::{Deserialize, Serialize};

use crate::types::{FileType, Types};
use semiont_catalog::{BoundingBox, Metadata};
use semiont_disk::cancel::Cancel;
use semiont_disk::error::{Error, Result, TOO_LARGE};
use semiont_extract::{Category, ChildCommand, Event, Extraction, Input, Pool, PoolOptions, Request};

/// Offsets into a text have 32 bits.
const MAX_TEXT_BYTES: u64 = u32::MAX as u64;
/// The most text that a caller gets in one string. JavaScript has none above twice this size.
pub const STRING_BYTES: u64 = 256 << 20;

/// What is left out keeps its default.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Deserialize)]
#[serde(deny_unknown_fields, rename_all = "camelCase")]
pub struct Limits {
    pub max_bytes: Option<u64>,
    pub timeout_ms: Option<u64>,
    pub memory_bytes: Option<u64>,
    pub input_bytes: Option<u64>,
    pub expanded_bytes: Option<u64>,
    pub text_bytes: Option<u64>,
    pub archive_members: Option<u64>,
    pub archive_depth: Option<u64>,
    pub processes: Option<usize>,
}

impl Limits {
    pub(crate) fn admit(&self, size: u64) -> Result<()> {
        match self.max_bytes {
            Some(limit) if size > limit => Err(Error::new(
                TOO_LARGE,
                format!(
                    "The content is too large: it has {size} bytes or more, and limits.maxBytes is {limit}"
                ),
            )),
            _ => Ok(()),
        }
    }
}

/// What was read from a file, by a parser or by a caller's processor.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
#[serde(default, rename_all = "camelCase")]
pub struct Extracted {
    pub media_type: String,
    pub category: Option<Category>,
    pub text: String,
    pub metadata: Metadata,
    /// Each is a code, a colon and a sentence.
    pub warnings: Vec<String>,
}

impl Extracted {
    /// Where on Earth the metadata puts the whole file.
    pub(crate) fn bbox(&self) -> Option<BoundingBox> {
        let degrees = |key: &str| self.metadata.get(key)?.get().parse().ok();
        let stated = self.metadata.get("bbox").and_then(|value| serde_json::from_str(value.get()).ok());
        stated.and_then(BoundingBox::on_earth).or_else(|| {
            let (longitude, latitude) = (degrees("longitude")?, degrees("latitude")?);
            BoundingBox([longitude, latitude, longitude, latitude]).on_earth()
        })
    }
}

pub(crate) fn in_words(warning: &semiont_extract::Warning) -> String {
    format!("{}: {}", serde_json::json!(warning.code).as_str().unwrap_or_default(), warning.message)
}

pub struct Reader {
    pub(crate) pool: Pool,
    pub limits: Limits,
}

impl Reader {
    pub fn new(child: ChildCommand, limits: Limits) -> Self {
        let mut options = PoolOptions::default();
        let set = |limit: &mut u64, given: Option<u64>| *limit = given.unwrap_or(*limit);
        set(&mut options.limits.memory_bytes, limits.memory_bytes);
        set(&mut options.limits.input_bytes, limits.input_bytes);
        set(&mut options.limits.expanded_bytes, limits.expanded_bytes);
        set(&mut options.limits.text_bytes, limits.text_bytes.map(|it| it.min(MAX_TEXT_BYTES)));
        set(&mut options.limits.archive_members, limits.archive_members);
        set(&mut options.limits.archive_depth, limits.archive_depth);
        options.limits.time = limits.timeout_ms.map_or(options.limits.time, Duration::from_millis);
        options.children = limits.processes.unwrap_or(options.children);
        Self { pool: Pool::new(child, options), limits }
    }

    /// For content that goes into no library.
    pub fn read_bytes(
        &self,
        content: &[u8],
        label: Option<&str>,
        filename: Option<&str>,
        cancel: &Cancel,
    ) -> Result<Extracted> {
        self.limits.admit(content.len() as u64)?;
        let (file_type, mut text) = (Types::default().identify(label, filename, content)?, String::new());
        let found = self.read(Input::Bytes(content), &file_type, cancel, &mut |event| {
            if let Event::Text(piece) = event {
                text.push_str(&piece);
            }
            Ok(())
        })?;
        Ok(Extracted { text, ..found })
    }

    /// The text and its marks go to `on_text`, and the result has the rest.
    pub(crate) fn read(
        &self,
        input: Input<'_>,
        file_type: &FileType,
        cancel: &Cancel,
        on_text: &mut dyn FnMut(Event) -> Result<()>,
    ) -> Result<Extracted> {
        let request = Request { input, media_type: &file_type.declared, category: file_type.category };
        let mut found = Extraction::new(request.category);
        self.pool.stream(&request, cancel, &mut |event| {
            match event {
                Event::Text(_) | Event::Page(_) | Event::Part(..) | Event::Rows(_) => on_text(event)?,
                _ => found.add(event),
            }
            Ok(())
        })?;
        let as_json = |(key, value)| Some((key, serde_json::value::to_raw_value(&value).ok()?));
        Ok(Extracted {
            media_type: file_type.media_type.clone(),
            category: Some(found.category),
            text: String::new(),
            metadata: found.metadata.into_iter().filter_map(as_json).collect(),
            warnings: found.warnings.iter().map(in_words).collect(),
        })
    }
}

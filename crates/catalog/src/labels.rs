//! Tags and metadata, and the digests by which filters find them.

use std::collections::{BTreeMap, BTreeSet};

use indexmap::{IndexMap, IndexSet};
use serde::{Deserialize, Serialize};
use serde_json::value::RawValue;

use semiont_store::checksum::Checksum;

/// Each value is kept as its JSON text, so it comes back exactly as it was given.
pub type Metadata = IndexMap<String, Box<RawValue>>;

/// Below this depth, the order of an object's keys counts.
const MAX_SORTED_DEPTH: usize = 32;

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Labels {
    pub metadata: Metadata,
    pub tags: IndexSet<String>,
}

impl Labels {
    /// Adds the tags and the keys that are not there yet.
    pub fn absorb(&mut self, other: &Self) {
        self.tags.extend(other.tags.iter().cloned());
        for (key, value) in &other.metadata {
            self.metadata.entry(key.clone()).or_insert_with(|| value.clone());
        }
    }

    pub(crate) fn digests(&self) -> BTreeSet<Checksum> {
        digests(&self.tags, &self.metadata)
    }
}

/// What is given replaces what an item has.
#[derive(Debug, Deserialize)]
pub struct LabelChange {
    metadata: Option<Metadata>,
    tags: Option<IndexSet<String>>,
}

impl LabelChange {
    pub fn apply(&self, labels: &mut Labels) {
        self.metadata.iter().for_each(|metadata| labels.metadata.clone_from(metadata));
        self.tags.iter().for_each(|tags| labels.tags.clone_from(tags));
    }
}

pub fn digests<'a>(tags: impl IntoIterator<Item = &'a String>, metadata: &Metadata) -> BTreeSet<Checksum> {
    let tags = tags.into_iter().map(|tag| format!("tag {tag}"));
    let values = metadata.iter().map(|(key, value)| format!("key {}{}", framed(key), canonical(value, 0)));
    tags.chain(values).map(|label| Checksum::of(label.as_bytes())).collect()
}

fn framed(key: &str) -> String {
    format!("{}:{key}", key.len())
}

/// The same for equal values, whatever the order of their keys.
fn canonical(value: &RawValue, depth: usize) -> String {
    let (text, inner) = (value.get(), |value| canonical(value, depth + 1) + ",");
    if depth == MAX_SORTED_DEPTH {
        text.to_owned()
    } else if let Ok(fields) = serde_json::from_str::<BTreeMap<String, &RawValue>>(text) {
        let fields: String = fields.into_iter().map(|(key, value)| framed(&key) + &inner(value)).collect();
        format!("{{{fields}}}")
    } else if let Ok(values) = serde_json::from_str::<Vec<&RawValue>>(text) {
        format!("[{}]", values.into_iter().map(inner).collect::<String>())
    } else {
        text.to_owned()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Catalogs hold these digests, so they are part of the format.
    #[test]
    fn digests_are_those_of_the_format() {
        let labels: Labels =
            serde_json::from_str(r#"{"tags":["é"],"metadata":{"k":{"b":[1,"x"],"a":null}}}"#).unwrap();
        let expected = ["tag é", r#"key 1:k{1:anull,1:b[1,"x",],}"#].map(|it| Checksum::of(it.as_bytes()));
        assert_eq!(labels.digests(), expected.into());
    }
}

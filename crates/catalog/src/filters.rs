//! Which items a search or a list is about.

use std::collections::BTreeSet;

use serde::{Deserialize, Serialize};

use crate::labels::{Metadata, digests};
use crate::place::BoundingBox;
use semiont_store::checksum::Checksum;

/// An item must pass all of them. It passes a list of choices by having one, so none passes an
/// empty list.
#[derive(Debug, Default, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields, rename_all = "camelCase")]
pub struct Filters {
    pub category: Option<Vec<String>>,
    pub media_type: Option<Vec<String>>,
    pub content_id: Option<Vec<String>>,
    pub any_tags: Option<Vec<String>>,
    pub tags: Vec<String>,
    pub metadata: Metadata,
    pub bbox: Option<BoundingBox>,
}

impl Filters {
    /// An item must have every one.
    pub(crate) fn required_labels(&self) -> BTreeSet<Checksum> {
        digests(&self.tags, &self.metadata)
    }

    /// An item must have one.
    pub(crate) fn label_choices(&self) -> Option<BTreeSet<Checksum>> {
        self.any_tags.as_ref().map(|tags| digests(tags, &Metadata::new()))
    }

    /// Text that is no checksum names no item.
    pub(crate) fn ids(&self) -> Option<BTreeSet<Checksum>> {
        self.content_id.as_ref().map(|ids| ids.iter().filter_map(|id| Checksum::parse(id)).collect())
    }
}

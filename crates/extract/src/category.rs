//! The nine kinds of content, and what can be done with each.

use serde::{Deserialize, Serialize};

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "UPPERCASE")]
pub enum Category {
    Text,
    Structured,
    Image,
    Audio,
    Video,
    Geo,
    Cad,
    Archive,
    Binary,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct Features {
    pub text_extraction: bool,
    pub chunking: bool,
    pub embedding: bool,
    pub binary_storage: bool,
    pub geospatial: bool,
    pub hierarchical: bool,
    pub temporal: bool,
    pub multimodal: bool,
}

impl Category {
    pub const ALL: [Self; 9] = [
        Self::Text,
        Self::Structured,
        Self::Image,
        Self::Audio,
        Self::Video,
        Self::Geo,
        Self::Cad,
        Self::Archive,
        Self::Binary,
    ];

    pub fn name(self) -> &'static str {
        match self {
            Self::Text => "TEXT",
            Self::Structured => "STRUCTURED",
            Self::Image => "IMAGE",
            Self::Audio => "AUDIO",
            Self::Video => "VIDEO",
            Self::Geo => "GEO",
            Self::Cad => "CAD",
            Self::Archive => "ARCHIVE",
            Self::Binary => "BINARY",
        }
    }

    pub fn from_name(name: &str) -> Option<Self> {
        Self::ALL.into_iter().find(|category| category.name() == name)
    }

    /// What a type of this category has, unless it is registered with other features.
    pub fn features(self) -> Features {
        let has_chunks = !matches!(self, Self::Archive | Self::Binary);
        Features {
            text_extraction: has_chunks,
            chunking: has_chunks,
            embedding: has_chunks,
            binary_storage: true,
            geospatial: matches!(self, Self::Geo | Self::Image),
            hierarchical: matches!(self, Self::Cad | Self::Archive),
            temporal: matches!(self, Self::Audio | Self::Video),
            multimodal: matches!(self, Self::Image | Self::Audio | Self::Video),
        }
    }
}

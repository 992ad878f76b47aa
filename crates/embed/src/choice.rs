//! Which model a caller asks for.

use std::path::PathBuf;

use serde::{Deserialize, Serialize};

/// With neither a folder nor a URL, it is the default model. It has no `Debug`, as it holds a key.
#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields, rename_all = "camelCase")]
pub struct Choice {
    pub folder: Option<PathBuf>,
    pub pooling: Option<Pooling>,
    pub url: Option<String>,
    pub model: String,
    pub api_key: Option<String>,
    pub max_tokens: Option<usize>,
    pub query_prefix: String,
    pub document_prefix: String,
}

/// How the vectors of a text's tokens become one.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Pooling {
    Mean,
    Cls,
}

/// What a text is embedded as. Some models want each with a prefix of its own.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Role {
    Query,
    Document,
}

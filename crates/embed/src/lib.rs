//! Turns text into vectors: with an ONNX model in this process, or with a service.

mod choice;
mod default_model;
mod download;
mod embedder;
mod environment;
mod folder;
mod http;
mod onnx;
mod service;
mod tokens;
mod waiting;

pub use choice::{Choice, Pooling, Role};
pub use default_model::NAME as DEFAULT_MODEL;
pub use download::DownloadProgress;
pub use embedder::Embedder;
pub use environment::Environment;
pub use tokens::estimate_tokens;

/// The model could not be fetched or loaded.
pub const MODEL_UNAVAILABLE: &str = "ERR_MODEL_UNAVAILABLE";
pub const EMBEDDING_FAILED: &str = "ERR_EMBEDDING_FAILED";

//! The content manager. One pipeline takes any file from bytes to a committed item: `Spool` receives
//! it, and `Draft` detects, deduplicates, extracts, chunks, embeds and commits it. Each step is a
//! call of its own, so that a caller's processor can stand in for one.

mod blobs;
mod config;
mod copy;
mod decompress;
mod described;
mod incoming;
mod jobs;
mod manager;
mod model;
mod pipeline;
mod place;
mod reader;
mod reindex;
mod search;
mod text;
mod types;
mod verify;

pub use config::Config;
pub use copy::CopyReport;
pub use described::Described;
pub use jobs::{HeldJob, JobOutcome, JobRules};
pub use manager::Manager;
pub use model::Model;
pub use pipeline::{Draft, IngestOptions, Members, Receipt, Spool};
pub use place::Place;
pub use reader::{Extracted, Limits, Reader};
pub use search::{Mode, Question, SearchOptions};
pub use types::{Registration, Types};
pub use verify::VerifyReport;

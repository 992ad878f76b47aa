//! The content-addressed store: its format, the contract for backends, the backend on disk, and
//! the jobs that go over a whole store.

pub mod backend;
pub mod checksum;
pub mod extensions;
pub mod filesystem;
mod fingerprint;
#[cfg(test)]
mod fingerprint_tests;
pub mod ingest;
pub mod jobs;
pub mod layout;
pub mod media_type;
pub mod quarantine;
pub mod reader;
mod store;
pub mod writer;

pub use store::Store;

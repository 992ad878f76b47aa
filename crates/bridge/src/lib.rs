//! What every addon needs to run plain Rust for JavaScript: pools of threads, promises, and
//! failures as data.
//!
//! A failure reaches JavaScript as a JSON string, thrown or rejected, so that `common/lib` can
//! build an `Error` of the caller's realm with the right code.

pub mod call;
pub mod callback;
pub mod mailbox;
pub mod pool;

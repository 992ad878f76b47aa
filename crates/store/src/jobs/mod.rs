//! Housekeeping over a whole store, written once for every backend.

mod collect;
mod copy;
mod usage;
mod verify;
mod visit;

pub use collect::{CollectOptions, CollectReport, collect, collect_and_tell};
pub use copy::{CopyReport, copy};
pub use usage::{Usage, usage};
pub use verify::{VerifyReport, verify};

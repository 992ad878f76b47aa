//! From bytes to a committed item.

mod chunking;
mod commit;
mod draft;
mod linking;
mod members;
mod nearest;
mod nest;
mod options;
mod queued;
mod spool;

pub use commit::Receipt;
pub use draft::Draft;
pub use members::Members;
pub use options::{IngestOptions, Recipe};
pub use spool::Spool;

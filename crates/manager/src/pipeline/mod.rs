//! From bytes to a committed item.

mod chunking;
mod commit;
mod draft;
mod options;
mod spool;

pub use chunking::CustomChunk;
pub use commit::Receipt;
pub use draft::Draft;
pub use options::{IngestOptions, Recipe};
pub use spool::Spool;

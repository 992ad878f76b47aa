//! Appends to Semiont's event logs, and keeps the views and the URI index that follow from them.
//!
//! Each lock is that of a folder. Whoever holds several takes them in this order: a view's, a URI
//! entry's, a stream's. No cache is believed unless the file still has the stamp that it had.

mod advance;
mod append;
mod cache;
mod draft;
pub mod files;
mod logs;
mod memo;
pub mod names;
mod rebuild;
mod stream;
mod summary;
mod uri_index;
mod view_files;

pub use advance::{Appended, Prepared, Saved};
pub use append::Written;
pub use draft::{Draft, check_event, parse_event};
pub use logs::Logs;
pub use rebuild::{Complaint, Rebuild};
pub use stream::Text;
pub use uri_index::UriIndex;
pub use view_files::ViewFiles;

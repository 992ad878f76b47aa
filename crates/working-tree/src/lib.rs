//! Ordinary files at ordinary paths below a project's root, named by `file://` URIs.
//!
//! Every call blocks, except those that queue for a turn or for git. A call that changes anything
//! holds the turn of its URIs, until git has finished too.

mod derive;
mod leftovers;
mod moved_links;
mod overwrite;
mod place;
mod read;
mod remove;
mod rename;
mod stage;
mod tree;
mod uri;
mod version;

pub use derive::derive_storage_uri;
pub use remove::Removal;
pub use semiont_disk::turns::Turn;
pub use semiont_git::Git;
pub use tree::WorkingTree;
pub use uri::{INVALID_URI, StorageUri};

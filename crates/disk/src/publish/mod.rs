//! The one path by which bytes get a name on disk: write a [`TempFile`], then hand it to
//! [`Folder::publish`]. docs/guarantees.md derives the order of the steps.

mod ancestors;
mod cover;
mod durability;
mod folder;
mod model;
mod temp_file;
mod unnamed;

pub use cover::Cover;
pub use durability::Durability;
pub use folder::{Claim, Folder, create_folders};
pub use model::take_after;
pub use temp_file::TempFile;
pub use unnamed::publish_unflushed;

//! What the content manager knows of its items, and the search over them. [`Catalog`] is the
//! contract, and `sqlite` keeps it in one file. Words, ranking, filters and the graph are written
//! once, so that they mean the same in every catalog.

mod contract;
mod filters;
pub mod graph;
mod item;
mod labels;
mod membership;
mod ranking;
mod search;
mod space;
pub mod sqlite;
mod words;

pub use contract::{BlobCheck, Catalog, Flaw, Insertion, Stats};
pub use filters::{BoundingBox, Filters};
pub use item::{Blob, Chunk, ChunkId, Contents, Item, StoredChunk};
pub use labels::{LabelChange, Labels, Metadata};
pub use membership::{ARCHIVE_GONE, Arrival, Membership, Removal, Side, Unpacking};
pub use search::{Hit, Query};
pub use space::{MODEL_MISMATCH, Model, Models, Space, Vector, Vectors};

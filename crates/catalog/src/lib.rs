//! What the content manager knows of its items, and the search over them. [`Catalog`] is the
//! contract, `sqlite` keeps it in one file, and `postgres` on a server. Words, ranking, filters and the graph are written
//! once, so that they mean the same in every catalog.

mod contract;
mod filters;
pub mod graph;
mod item;
mod labels;
mod links;
mod marks;
mod membership;
mod place;
pub mod postgres;
mod queue;
mod ranking;
mod search;
mod sequence;
mod space;
pub mod sqlite;
mod words;

pub use contract::{BlobCheck, BlobRelease, Catalog, Flaw, Insertion, NOT_A_LIBRARY, Stats};
pub use filters::Filters;
pub use item::{Blob, Chunk, ChunkId, Contents, Item, Location, StoredChunk};
pub use labels::{LabelChange, Labels, Metadata};
pub use links::{Link, Links};
pub use marks::matching_words;
pub use membership::{ARCHIVE_GONE, Arrival, Membership, Removal, Side, Unpacking};
pub use place::BoundingBox;
pub use queue::{Claim, Ending, JobCounts, JobReport, JobStatus, Lease, OpenJob, Queue};
pub use search::{Hit, Query};
pub use sequence::Sequence;
pub use space::{ChunkVector, MODEL_MISMATCH, Model, Models, Space, Vector, Vectors};

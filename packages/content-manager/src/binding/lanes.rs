//! Which threads take which calls, so that a search or a lookup never queues behind an ingest.

use semiont_bridge::pool::Pool;

pub static SEARCH: Pool = Pool::new("semiont-search", 8);
/// Lookups, and the pieces of blobs and uploads.
pub static QUICK: Pool = Pool::new("semiont-quick", 4);
/// Small changes, which may wait for another process's turn.
pub static WRITE: Pool = Pool::new("semiont-write", 4);
/// The steps of the pipeline.
pub static INGEST: Pool = Pool::new("semiont-ingest", 8);
/// Opening, downloading and verifying, and the queue of jobs.
pub static JOBS: Pool = Pool::new("semiont-job", 8);

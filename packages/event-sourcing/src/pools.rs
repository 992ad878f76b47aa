//! Which threads take which calls. Their counts also bound the open descriptors.

use semiont_bridge::pool::Pool;

pub static READS: Pool = Pool::new("semiont-read", 4);
/// These threads mostly wait for flushes, and a file system merges the ones that overlap.
pub static APPENDS: Pool = Pool::new("semiont-append", 12);
pub static VIEWS: Pool = Pool::new("semiont-view", 4);
/// These wait for locks that scripts hold, so no script's next step may need them.
pub static LOCKS: Pool = Pool::new("semiont-lock", 4);
/// A job starts helpers of its own.
pub static JOBS: Pool = Pool::new("semiont-job", 2);

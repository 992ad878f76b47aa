//! Which threads take which calls, so that small calls never queue behind large ones.
//! The thread counts also bound the open descriptors: those for files together fit `ulimit -n 128`.

use semiont_bridge::pool::Pool;

static QUICK: Pool = Pool::new("semiont-quick", 4);
/// These threads mostly wait for flushes, and a file system merges the ones that overlap.
static WRITE: Pool = Pool::new("semiont-write", 24);
static BULK: Pool = Pool::new("semiont-bulk", 4);
static LONG: Pool = Pool::new("semiont-long", 6);
static NETWORK: Pool = Pool::new("semiont-network", 64);
static NETWORK_BULK: Pool = Pool::new("semiont-transfer", 32);
/// A job starts helpers of its own.
pub static JOBS: Pool = Pool::new("semiont-job", 4);

pub struct Lanes {
    /// Lookups and small reads.
    pub quick: &'static Pool,
    /// Small writes and removals.
    pub write: &'static Pool,
    /// Slices of large content.
    pub bulk: &'static Pool,
    /// Whole files of any size, and batches of a listing.
    pub long: &'static Pool,
    /// Content up to this size is read in the call that opens it, and then copied.
    pub read_at_once: u64,
}

pub static LOCAL: Lanes =
    Lanes { quick: &QUICK, write: &WRITE, bulk: &BULK, long: &LONG, read_at_once: 128 << 10 };

/// A second request costs far more than a copy.
pub static REMOTE: Lanes = Lanes {
    quick: &NETWORK,
    write: &NETWORK,
    bulk: &NETWORK_BULK,
    long: &NETWORK_BULK,
    read_at_once: 4 << 20,
};

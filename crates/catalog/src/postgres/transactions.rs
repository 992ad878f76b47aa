//! Runs work in a transaction, and again if the connection was lost or another transaction came
//! between. A change takes effect once, even if the answer to its commit never arrives.

use std::collections::HashMap;
use std::time::{Duration, Instant};

use super::connection::Connection;
use super::failure::{Attempt, Failure, damaged};
use super::pool::Pool;
use super::schema::Schema;
use semiont_disk::error::Result;
use semiont_disk::names::random_hex;

/// Long enough for a restart or a failover.
const FOR_SERVER: Duration = Duration::from_secs(30);
const FOR_OTHERS: Duration = Duration::from_secs(120);
/// A table that is missing for longer was not dropped by a change of model.
const FOR_TABLE: Duration = Duration::from_secs(1);
const LONGEST_PAUSE: Duration = Duration::from_millis(500);

/// A plan that was made for a table while it was empty must not be kept.
const SETTINGS: &str = "SET LOCAL plan_cache_mode = force_custom_plan; SET LOCAL jit = off; \
    SET LOCAL idle_in_transaction_session_timeout = '60s'";
const FLUSHED: &str =
    "SELECT set_config('synchronous_commit', 'on', true) WHERE current_setting('synchronous_commit') = 'off'";

pub struct Transactions {
    pub pool: Pool,
    /// The server and the database, for errors.
    pub place: String,
    pub schema: Schema,
}

impl Transactions {
    /// `work` sees one state of the catalog.
    pub fn read<T>(&self, work: impl Fn(&Connection) -> Attempt<T>) -> Result<T> {
        self.persist(|db| {
            self.begin(db, "BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY")?;
            let value = work(db)?;
            db.run("COMMIT")?;
            Ok(value)
        })
    }

    /// Each statement of `work` sees what was committed before it, so `work` locks what it relies on.
    pub fn write<T>(&self, work: impl Fn(&Connection) -> Attempt<T>) -> Result<T> {
        let (token, mut in_doubt) = (random_hex()?, None);
        let note = |db: &Connection, condition: &str| {
            db.execute(
                &format!("INSERT INTO commits SELECT $1 {condition} ON CONFLICT DO NOTHING"),
                &[&token],
            )
        };
        self.persist(|db| {
            self.begin(db, &format!("BEGIN ISOLATION LEVEL READ COMMITTED; {FLUSHED}"))?;
            // This waits for the earlier transaction to end, and conflicts only if that has committed.
            if in_doubt.is_none() || note(db, "")? > 0 {
                let value = work(db)?;
                if note(db, "WHERE pg_current_xact_id_if_assigned() IS NOT NULL")? > 0
                    && token.ends_with("00")
                {
                    forget_old_commits(db)?;
                }
                in_doubt = Some(value);
            }
            db.run("COMMIT")?;
            in_doubt.take().ok_or_else(|| damaged("a commit has no outcome"))
        })
    }

    fn begin(&self, db: &Connection, begin: &str) -> Attempt<()> {
        self.schema.enter(db, &format!("{begin}; {SETTINGS}"))
    }

    fn persist<T>(&self, mut attempt: impl FnMut(&Connection) -> Attempt<T>) -> Result<T> {
        // Each kind has its own clock, so that a long wait for others leaves the time for a restart whole.
        let (mut first_failures, mut pause) = (HashMap::new(), Duration::from_millis(2));
        loop {
            let failure = match self.pool.with(&mut attempt) {
                Ok(value) => return Ok(value),
                Err(failure) => failure,
            };
            let patience = match failure {
                Failure::Lost(_) => FOR_SERVER,
                Failure::Overtaken("EBUSY", _) | Failure::BlobInRelease => FOR_OTHERS,
                Failure::Overtaken(..) => FOR_TABLE,
                Failure::Ours(_) | Failure::Lasting(..) => Duration::ZERO,
            };
            if first_failures.entry(patience).or_insert_with(Instant::now).elapsed() >= patience {
                return Err(failure.at(&self.place));
            }
            std::thread::sleep(pause);
            pause = LONGEST_PAUSE.min(2 * pause);
        }
    }
}

/// One commit in 256 does this.
fn forget_old_commits(db: &Connection) -> Attempt<u64> {
    let old =
        "SELECT token FROM commits WHERE at < now() - interval '1 day' LIMIT 2000 FOR UPDATE SKIP LOCKED";
    db.execute(&format!("DELETE FROM commits WHERE token = ANY (ARRAY({old}))"), &[])
}

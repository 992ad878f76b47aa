//! One connection that writes, and as many as are needed that read. No read waits for a write.

use std::path::{Path, PathBuf};
use std::thread;
use std::time::{Duration, Instant};

use parking_lot::{Mutex, MutexGuard};
use rusqlite::{Connection, ErrorCode, OpenFlags, Transaction, TransactionBehavior};

use super::failure::{Attempt, damaged};
use crate::contract::TOO_NEW;
use semiont_disk::error::{Error, Result};

/// Each takes a catalog from the version of its index to the next.
const MIGRATIONS: &[&str] = &[include_str!("schema-1.sql")];
/// "SmCM", which tells a catalog from other SQLite files.
const APPLICATION_ID: i32 = 0x536D_434D;
const PAUSE: Duration = Duration::from_millis(2);
const MAX_PAUSES: i32 = 300_000;

pub struct Connections {
    path: PathBuf,
    /// How long a writer waits for another that shows no sign of life.
    patience: Duration,
    idle_readers: Mutex<Vec<Connection>>,
    /// The last to close, so that it empties the log.
    writer: Mutex<Connection>,
}

impl Connections {
    pub fn open(path: &Path) -> Result<Self> {
        let writer = open_writer(path).map_err(|failure| failure.at(path))?;
        let patience = PAUSE * MAX_PAUSES.unsigned_abs();
        Ok(Self {
            path: path.to_owned(),
            patience,
            idle_readers: Mutex::default(),
            writer: Mutex::new(writer),
        })
    }

    /// Runs `work` while nobody else writes, in any process, and commits if it succeeds.
    pub fn write<T>(&self, work: impl FnOnce(&Connection) -> Attempt<T>) -> Result<T> {
        let writer = self.writer.lock();
        let outcome = self.take_turn(&writer).and_then(|transaction| {
            // A newer release may have upgraded the file since it was opened.
            version_of(&transaction, &self.path)?;
            let value = work(&transaction)?;
            transaction.commit()?;
            Ok(value)
        });
        MutexGuard::unlock_fair(writer);
        outcome.map_err(|failure| failure.at(&self.path))
    }

    /// A large commit may take any time, but it writes to the log all along.
    fn take_turn<'a>(&self, writer: &'a Connection) -> Attempt<Transaction<'a>> {
        let last_write = || {
            let mut log = self.path.clone().into_os_string();
            log.push("-wal");
            Path::new(&log).metadata().ok().map(|log| (log.len(), log.modified().ok()))
        };
        let (mut seen, mut since) = (None, Instant::now());
        loop {
            match Transaction::new_unchecked(writer, TransactionBehavior::Immediate) {
                Err(error) if error.sqlite_error_code() == Some(ErrorCode::DatabaseBusy) => {
                    let now = last_write();
                    if now != seen {
                        (seen, since) = (now, Instant::now());
                    } else if since.elapsed() > self.patience {
                        return Err(error.into());
                    }
                    thread::sleep(PAUSE);
                }
                outcome => return Ok(outcome?),
            }
        }
    }

    /// Runs `work` on the catalog as it is at the first statement.
    pub fn read<T>(&self, work: impl FnOnce(&Connection) -> Attempt<T>) -> Result<T> {
        let idle = self.idle_readers.lock().pop();
        let outcome =
            idle.map_or_else(|| connect(&self.path, OpenFlags::empty()), Ok).and_then(|mut reader| {
                let outcome = transact(&mut reader, TransactionBehavior::Deferred, |db| {
                    let outcome = work(db);
                    // Asked last, since `work` chooses the moment of the first statement.
                    version_of(db, &self.path).and(outcome)
                });
                self.idle_readers.lock().push(reader);
                outcome
            });
        outcome.map_err(|failure| failure.at(&self.path))
    }
}

fn transact<T>(
    connection: &mut Connection,
    behavior: TransactionBehavior,
    work: impl FnOnce(&Connection) -> Attempt<T>,
) -> Attempt<T> {
    let transaction = connection.transaction_with_behavior(behavior)?;
    let value = work(&transaction)?;
    transaction.commit()?;
    Ok(value)
}

fn connect(path: &Path, flags: OpenFlags) -> Attempt<Connection> {
    let flags = flags | OpenFlags::SQLITE_OPEN_READ_WRITE | OpenFlags::SQLITE_OPEN_NO_MUTEX;
    let connection = Connection::open_with_flags(path, flags)?;
    connection.busy_handler(Some(pause))?;
    connection.set_prepared_statement_cache_capacity(64);
    // Without fullfsync, macOS leaves a commit in the drive's cache.
    connection
        .execute_batch("PRAGMA synchronous = FULL; PRAGMA fullfsync = ON; PRAGMA temp_store = MEMORY")?;
    Ok(connection)
}

/// SQLite's own waits grow long, and a busy writer would take every turn.
fn pause(pauses: i32) -> bool {
    thread::sleep(PAUSE);
    pauses < MAX_PAUSES
}

fn open_writer(path: &Path) -> Attempt<Connection> {
    let mut writer = connect(path, OpenFlags::SQLITE_OPEN_CREATE)?;
    // Five vectors of the default model fill a page of this size.
    writer.execute_batch("PRAGMA page_size = 8192; PRAGMA journal_size_limit = 16777216")?;
    // Asked first, so that a file that is refused stays as it is.
    let version = transact(&mut writer, TransactionBehavior::Deferred, |db| version_of(db, path))?;
    // When two processes switch at once, SQLite fails one of them without waiting.
    for pauses in 0.. {
        match writer.execute_batch("PRAGMA journal_mode = WAL") {
            Err(error) if error.sqlite_error_code() == Some(ErrorCode::DatabaseBusy) && pause(pauses) => {}
            outcome => {
                outcome?;
                break;
            }
        }
    }
    if version < MIGRATIONS.len() {
        transact(&mut writer, TransactionBehavior::Immediate, |db| {
            MIGRATIONS[version_of(db, path)?..].iter().try_for_each(|step| db.execute_batch(step))?;
            db.pragma_update(None, "application_id", APPLICATION_ID)?;
            Ok(db.pragma_update(None, "user_version", MIGRATIONS.len() as i64)?)
        })?;
    }
    // From here on, `take_turn` does its waiting.
    writer.busy_handler(None)?;
    Ok(writer)
}

/// Zero for an empty file. Refuses a newer format, and another program's database.
fn version_of(db: &Connection, path: &Path) -> Attempt<usize> {
    let ask = |sql| db.prepare_cached(sql)?.query_row([], |row| row.get::<_, i32>(0));
    let (version, known) = (ask("PRAGMA user_version")?.unsigned_abs() as usize, MIGRATIONS.len());
    if ask("PRAGMA application_id")? != APPLICATION_ID {
        let is_empty = version == 0 && ask("SELECT count(*) FROM sqlite_schema")? == 0;
        return if is_empty { Ok(0) } else { Err(damaged("it is another program's database")) };
    }
    if version > known {
        let message = format!(
            "The catalog '{}' has format version {version}, which is newer than this release's {known}. \
             Upgrade semiont-content-manager",
            path.display()
        );
        return Err(Error::new(TOO_NEW, message).with("path", path.to_string_lossy()).into());
    }
    Ok(version)
}

#[cfg(test)]
mod tests {
    use super::*;

    /// What comes of a write that starts while another process does `meanwhile` for three times its patience.
    fn outcome_beside(meanwhile: &str) -> Result<()> {
        let folder = tempfile::tempdir().unwrap();
        let open = || Connections::open(&folder.path().join("catalog")).unwrap();
        let (holder, waiter) = (open(), Connections { patience: Duration::from_secs(1), ..open() });
        thread::scope(|scope| {
            let waiting = holder.write(|db| {
                db.execute_batch("PRAGMA cache_size = 1")?;
                let (waiting, start) = (scope.spawn(|| waiter.write(|_| Ok(()))), Instant::now());
                while start.elapsed() < 3 * waiter.patience && !waiting.is_finished() {
                    db.execute_batch(meanwhile)?;
                    thread::sleep(10 * PAUSE);
                }
                Ok(waiting)
            });
            waiting.unwrap().join().unwrap()
        })
    }

    #[test]
    fn a_writer_outwaits_any_commit_that_is_alive() {
        outcome_beside("INSERT INTO vectors VALUES (NULL, zeroblob(100000))").unwrap();
    }

    #[test]
    fn a_writer_gives_up_on_one_that_is_stuck() {
        assert_eq!(outcome_beside("").unwrap_err().code, "EBUSY");
    }
}

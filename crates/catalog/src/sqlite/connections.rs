//! One connection that writes, and as many as are needed that read. No read waits for a write.

use std::path::{Path, PathBuf};
use std::thread;
use std::time::Duration;

use parking_lot::{Mutex, MutexGuard};
use rusqlite::{Connection, ErrorCode, OpenFlags, TransactionBehavior};

use super::failure::{Attempt, damaged};
use semiont_disk::error::{Error, Result};

/// Each takes a catalog from the version of its index to the next.
const MIGRATIONS: &[&str] = &[include_str!("schema-1.sql")];
/// "SmCM", which tells a catalog from other SQLite files.
const APPLICATION_ID: i32 = 0x536D_434D;
const PAUSE: Duration = Duration::from_millis(2);
/// About ten minutes.
const MAX_PAUSES: i32 = 300_000;

pub struct Connections {
    path: PathBuf,
    idle_readers: Mutex<Vec<Connection>>,
    /// The last to close, so that it empties the log.
    writer: Mutex<Connection>,
}

impl Connections {
    pub fn open(path: &Path) -> Result<Self> {
        let writer = open_writer(path).map_err(|failure| failure.at(path))?;
        Ok(Self { path: path.to_owned(), idle_readers: Mutex::default(), writer: Mutex::new(writer) })
    }

    /// Runs `work` while nobody else writes, in any process, and commits if it succeeds.
    pub fn write<T>(&self, work: impl FnOnce(&Connection) -> Attempt<T>) -> Result<T> {
        let mut writer = self.writer.lock();
        let outcome = transact(&mut writer, TransactionBehavior::Immediate, |db| {
            // A newer release may have upgraded the file since it was opened.
            version_of(db, &self.path)?;
            work(db)
        });
        MutexGuard::unlock_fair(writer);
        outcome.map_err(|failure| failure.at(&self.path))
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
        return Err(Error::new("ERR_CATALOG_TOO_NEW", message).with("path", path.to_string_lossy()).into());
    }
    Ok(version)
}

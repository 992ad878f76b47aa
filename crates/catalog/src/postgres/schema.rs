//! Makes the tables, or brings them up to this release's format, one process at a time.

use super::connection::Connection;
use super::failure::{Attempt, Failure, damaged};
use crate::contract::{NOT_A_LIBRARY, TOO_NEW};

/// Each leads from the format of its index to the next.
const MIGRATIONS: [&str; 1] = [include_str!("schema-1.sql")];
const UNSUPPORTED: &str = "ERR_CATALOG_UNSUPPORTED";
/// It has `pg_current_xact_id_if_assigned`.
const OLDEST_POSTGRESQL: i32 = 13;
/// It can go on with a scan of its index until a filter is satisfied.
const OLDEST_PGVECTOR: [u32; 2] = [0, 8];
/// One for the whole database, since its catalogs share the extension. It spells `SmCM`.
const LOCK: &str = "SELECT pg_advisory_xact_lock(1399669581, 0)";

fn quoted(name: &str) -> String {
    format!("\"{}\"", name.replace('"', "\"\""))
}

pub struct Schema {
    pub search_path: String,
    pub identity: String,
}

/// Returns `None` if there is no catalog and none may be made.
pub fn prepare(db: &Connection, name: &str, may_create: bool) -> Attempt<Option<Schema>> {
    check_server(db)?;
    db.run(&format!("BEGIN ISOLATION LEVEL READ COMMITTED; {LOCK}"))?;
    let schema = quoted(name);
    let has_format = "SELECT FROM pg_catalog.pg_tables WHERE schemaname = $1 AND tablename = 'format'";
    let version = match db.execute(has_format, &[&name])? {
        0 if !may_create => return db.run("ROLLBACK").map(|_| None),
        0 => 0,
        _ => number_of(db.run(&format!("SELECT version FROM {schema}.format"))?.as_deref())?,
    };
    let search_path = format!("{schema}, {}", quoted(&schema_of_pgvector(db)?));
    if version < MIGRATIONS.len() {
        // `IF NOT EXISTS` would ask for the right to create one even where it exists.
        if db.execute("SELECT FROM pg_namespace WHERE nspname = $1", &[&name])? == 0 {
            db.run(&format!("CREATE SCHEMA {schema}"))?;
        }
        db.run(&format!("SET LOCAL search_path = {search_path}"))?;
        // Every transaction reads this table first, so the lock waits for those of older releases.
        let alone = if version > 0 { "LOCK TABLE format;" } else { "" };
        let steps = MIGRATIONS[version..].concat();
        db.run(&format!("{alone} {steps} UPDATE format SET version = {}", MIGRATIONS.len()))?;
    }
    let identity = db.value(&format!("SELECT identity::text FROM {schema}.format"), &[])?;
    db.run("COMMIT")?;
    Ok(Some(Schema { search_path, identity }))
}

fn number_of(version: Option<&str>) -> Attempt<usize> {
    match version.and_then(|digits| digits.parse().ok()) {
        None => Err(damaged("its table `format` holds no version")),
        Some(version) if version > MIGRATIONS.len() => Err(Failure::Lasting(
            TOO_NEW,
            format!(
                "it has format {version}, and this release knows {}. Upgrade the package",
                MIGRATIONS.len()
            ),
        )),
        Some(version) => Ok(version),
    }
}

impl Schema {
    /// Runs `begin`, and refuses a catalog that a later release has migrated. It also refuses another
    /// catalog in this one's place, by which all the store's content would pass for orphans.
    pub fn enter(&self, db: &Connection, begin: &str) -> Attempt<()> {
        let path = &self.search_path;
        let sql =
            format!("{begin}; SET LOCAL search_path = {path}; SELECT version || ' ' || identity FROM format");
        let found = db.run(&sql)?;
        let (version, identity) = found.as_deref().and_then(|it| it.split_once(' ')).unzip();
        number_of(version)?;
        if identity == Some(&self.identity) {
            return Ok(());
        }
        Err(Failure::Lasting(
            NOT_A_LIBRARY,
            "another catalog has taken the place of the one that was opened".into(),
        ))
    }
}

fn unsupported<T>(cause: String) -> Attempt<T> {
    Err(Failure::Lasting(UNSUPPORTED, cause))
}

fn check_server(db: &Connection) -> Attempt<()> {
    let major = db.value::<i32>("SELECT current_setting('server_version_num')::integer / 10000", &[])?;
    if major < OLDEST_POSTGRESQL {
        return unsupported(format!(
            "it runs PostgreSQL {major}, and {OLDEST_POSTGRESQL} or later is needed"
        ));
    }
    match db.value::<String>("SELECT current_setting('server_encoding')", &[])?.as_str() {
        "UTF8" | "SQL_ASCII" => Ok(()),
        other => unsupported(format!("the database's encoding is {other}. Create one with ENCODING 'UTF8'")),
    }
}

/// Adds the extension to the database if it can.
fn schema_of_pgvector(db: &Connection) -> Attempt<String> {
    let needed = format!("{}.{} or later", OLDEST_PGVECTOR[0], OLDEST_PGVECTOR[1]);
    let added =
        "FROM pg_extension JOIN pg_namespace AS space ON space.oid = extnamespace WHERE extname = 'vector'";
    if db.execute(&format!("SELECT {added}"), &[])? == 0 {
        if db.execute("SELECT FROM pg_available_extensions WHERE name = 'vector'", &[])? == 0 {
            return unsupported(format!("the server lacks the extension pgvector. Install {needed} there"));
        }
        if let Err(failure) = db.run("CREATE EXTENSION vector") {
            let Failure::Lasting(_, cause) = failure else { return Err(failure) };
            let advice = "Have an administrator run `CREATE EXTENSION vector` in it";
            return unsupported(format!("the database lacks the extension pgvector ({cause}). {advice}"));
        }
    }
    let version: String = db.value(&format!("SELECT extversion {added}"), &[])?;
    if version.split('.').map(|part| part.parse().unwrap_or(0)).lt(OLDEST_PGVECTOR) {
        let advice = "Install it on the server, and run `ALTER EXTENSION vector UPDATE`";
        return unsupported(format!("it has pgvector {version}, and {needed} is needed. {advice}"));
    }
    db.value(&format!("SELECT nspname::text {added}"), &[])
}

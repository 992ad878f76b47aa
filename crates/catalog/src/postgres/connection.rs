//! One connection, with calls that block. It has a runtime of its own, which runs on whichever
//! thread is calling, so a query costs no hand-off and an idle catalog no thread.

use std::cell::RefCell;
use std::collections::HashMap;
use std::path::Path;
use std::pin::{Pin, pin};
use std::time::Duration;

use futures_util::TryStreamExt;
use tokio::runtime::{Builder, Runtime};
use tokio_postgres::binary_copy::BinaryCopyInWriter;
use tokio_postgres::types::{FromSqlOwned, ToSql, Type};
use tokio_postgres::{Client, Config, Row, SimpleQueryMessage, Statement};
use tokio_postgres_rustls::MakeRustlsConnect;

use super::address::{Address, invalid};
use super::failure::{Attempt, Failure, describe};
use super::tls;
use semiont_disk::error::{IoContext, Result};

pub type Values<'a> = &'a [&'a (dyn ToSql + Sync)];

const CONNECT_SECONDS: u32 = 10;
/// Filters can be combined in many ways, and each statement takes memory on the server.
const STATEMENTS_KEPT: usize = 200;
/// With these, the server ends a dead machine's transaction, and so its locks, within a minute.
const PROBES: &str =
    "SET tcp_keepalives_idle = 30; SET tcp_keepalives_interval = 10; SET tcp_keepalives_count = 3";

pub struct Connector {
    config: Config,
    tls: MakeRustlsConnect,
    patience: Duration,
}

impl Connector {
    pub fn new(address: &Address) -> Result<Self> {
        let mut line = String::new();
        for name in
            ["user", "dbname", "options", "application_name", "target_session_attrs", "channel_binding"]
        {
            let quoted = address.get(name).map(|value| value.replace('\\', r"\\").replace('\'', r"\'"));
            line.extend(quoted.map(|value| format!("{name}='{value}' ")));
        }
        let mut config: Config =
            line.parse().map_err(|cause| invalid(format!("has an {}", describe(&cause))))?;
        for (host, port) in &address.hosts {
            config.host(host).port(*port);
        }
        if let Some(password) = address.password() {
            config.password(password);
        }
        let seconds = address.number("connect_timeout")?.filter(|it| *it > 0).unwrap_or(CONNECT_SECONDS);
        let (for_each_host, (mode, tls)) = (Duration::from_secs(seconds.into()), tls::of(address)?);
        config
            .application_name(address.get("application_name").unwrap_or("semiont-content-manager"))
            .ssl_mode(mode)
            .connect_timeout(for_each_host)
            .keepalives_idle(Duration::from_secs(15))
            .keepalives_interval(Duration::from_secs(5))
            .keepalives_retries(3)
            .tcp_user_timeout(Duration::from_secs(60));
        Ok(Self { config, tls, patience: for_each_host * address.hosts.len() as u32 })
    }

    pub fn connect(&self) -> Attempt<Connection> {
        let runtime =
            Builder::new_current_thread().enable_all().build().during("open", Path::new("runtime"))?;
        let connecting =
            async { tokio::time::timeout(self.patience, self.config.connect(self.tls.clone())).await };
        let (client, driver) = match runtime.block_on(connecting) {
            Ok(Ok(connected)) => connected,
            Ok(Err(refusal)) if refusal.code().is_some() => return Err(refusal.into()),
            Ok(Err(cause)) if describe(&cause).ends_with("password missing") => {
                let advice = "it asks for a password. Give one in the URL, in PGPASSWORD or in ~/.pgpass";
                return Err(Failure::Lasting("EACCES", advice.to_owned()));
            }
            Ok(Err(cause)) => return Err(Failure::Lost(describe(&cause))),
            Err(_) => return Err(Failure::Lost(format!("no answer in {} s", self.patience.as_secs()))),
        };
        let driver = Some(runtime.spawn(async { drop(driver.await) }));
        let connection =
            Connection { client, statements: RefCell::default(), engine: Engine { runtime, driver } };
        connection.run(PROBES)?;
        Ok(connection)
    }
}

pub struct Connection {
    client: Client,
    statements: RefCell<HashMap<String, Statement>>,
    /// It is dropped last, when the driver has nothing left to do but say goodbye.
    engine: Engine,
}

struct Engine {
    runtime: Runtime,
    driver: Option<tokio::task::JoinHandle<()>>,
}

impl Drop for Engine {
    /// Without the goodbye, the server would log each close as a fault.
    fn drop(&mut self) {
        if let Some(driver) = self.driver.take() {
            let _ = self
                .runtime
                .block_on(async { tokio::time::timeout(Duration::from_millis(200), driver).await });
        }
    }
}

impl Connection {
    fn wait<T>(
        &self,
        call: impl Future<Output = std::result::Result<T, tokio_postgres::Error>>,
    ) -> Attempt<T> {
        Ok(self.engine.runtime.block_on(call)?)
    }

    fn prepared(&self, sql: &str) -> Attempt<Statement> {
        let mut statements = self.statements.borrow_mut();
        if let Some(statement) = statements.get(sql) {
            return Ok(statement.clone());
        }
        if statements.len() == STATEMENTS_KEPT {
            statements.clear();
        }
        let statement = self.wait(self.client.prepare(sql))?;
        statements.insert(sql.to_owned(), statement.clone());
        Ok(statement)
    }

    /// Runs statements that take no values, in one trip. Gives the first column of the last row.
    pub fn run(&self, sql: &str) -> Attempt<Option<String>> {
        let messages = self.wait(self.client.simple_query(sql))?;
        Ok(messages.iter().rev().find_map(|message| match message {
            SimpleQueryMessage::Row(row) => row.try_get(0).ok().flatten().map(str::to_owned),
            _ => None,
        }))
    }

    /// Gives the number of rows that were changed or found.
    pub fn execute(&self, sql: &str, values: Values<'_>) -> Attempt<u64> {
        self.wait(self.client.execute(&self.prepared(sql)?, values))
    }

    /// Holds one row at a time.
    pub fn each(
        &self,
        sql: &str,
        values: Values<'_>,
        mut take: impl FnMut(&Row) -> Attempt<()>,
    ) -> Attempt<()> {
        let statement = self.prepared(sql)?;
        self.engine.runtime.block_on(async {
            let mut rows = pin!(self.client.query_raw(&statement, values.iter().copied()).await?);
            while let Some(row) = rows.try_next().await? {
                take(&row)?;
            }
            Ok(())
        })
    }

    pub fn all<T>(
        &self,
        sql: &str,
        values: Values<'_>,
        read: impl Fn(&Row) -> Attempt<T>,
    ) -> Attempt<Vec<T>> {
        let mut found = Vec::new();
        self.each(sql, values, |row| read(row).map(|it| found.push(it)))?;
        Ok(found)
    }

    pub fn one<T>(
        &self,
        sql: &str,
        values: Values<'_>,
        read: impl Fn(&Row) -> Attempt<T>,
    ) -> Attempt<Option<T>> {
        Ok(self.all(sql, values, read)?.pop())
    }

    /// Of a query that always gives one.
    pub fn value<T: FromSqlOwned>(&self, sql: &str, values: Values<'_>) -> Attempt<T> {
        Ok(self.wait(self.client.query_one(&self.prepared(sql)?, values))?.try_get(0)?)
    }

    /// Streams rows into a table, whose columns have the `types`.
    pub fn copy(&self, table: &str, types: &[Type]) -> Attempt<Rows<'_>> {
        let statement = self.prepared(&format!("COPY {table} FROM STDIN (FORMAT binary)"))?;
        let writer = Box::pin(BinaryCopyInWriter::new(self.wait(self.client.copy_in(&statement))?, types));
        Ok(Rows { connection: self, writer })
    }
}

pub struct Rows<'a> {
    connection: &'a Connection,
    writer: Pin<Box<BinaryCopyInWriter>>,
}

impl Rows<'_> {
    pub fn add(&mut self, values: Values<'_>) -> Attempt<()> {
        self.connection.wait(self.writer.as_mut().write(values))
    }

    /// Gives the number of rows.
    pub fn finish(mut self) -> Attempt<i64> {
        Ok(self.connection.wait(self.writer.as_mut().finish())?.cast_signed())
    }
}

//! Lends connections, and makes them as they are needed.

use parking_lot::{Condvar, Mutex};

use super::connection::{Connection, Connector};
use super::failure::{Attempt, Failure};

pub struct Pool {
    connector: Connector,
    size: usize,
    state: Mutex<State>,
    returned: Condvar,
}

#[derive(Default)]
struct State {
    idle: Vec<Connection>,
    lent: usize,
}

/// Gives its place back, even in a panic.
struct Loan<'a> {
    pool: &'a Pool,
    reusable: Option<Connection>,
}

impl Drop for Loan<'_> {
    fn drop(&mut self) {
        let mut state = self.pool.state.lock();
        state.idle.extend(self.reusable.take());
        state.lent -= 1;
        self.pool.returned.notify_one();
    }
}

impl Pool {
    pub fn new(connector: Connector, size: usize) -> Self {
        Self { connector, size, state: Mutex::default(), returned: Condvar::new() }
    }

    /// If `work` fails, its transaction is rolled back.
    pub fn with<T>(&self, work: impl FnOnce(&Connection) -> Attempt<T>) -> Attempt<T> {
        let mut state = self.state.lock();
        self.returned.wait_while(&mut state, |state| state.lent == self.size);
        state.lent += 1;
        let idle = state.idle.pop();
        drop(state);

        let mut loan = Loan { pool: self, reusable: None };
        let connection = idle.map_or_else(|| self.connector.connect(), Ok)?;
        let outcome = work(&connection);
        match outcome {
            Err(Failure::Lost(_)) => {
                // What ended one has most likely ended the idle ones too.
                let _stale = std::mem::take(&mut self.state.lock().idle);
            }
            Err(_) if connection.run("ROLLBACK").is_err() => {}
            _ => loan.reusable = Some(connection),
        }
        outcome
    }
}

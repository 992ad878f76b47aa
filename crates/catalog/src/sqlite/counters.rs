//! The two numbers that tell whether the chunks or the vectors have changed.

use rusqlite::Connection;

use super::failure::Attempt;

/// A copy in memory that is further behind is loaded afresh.
const REMOVALS_KEPT: i64 = 10_000;

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Counters {
    pub next_row: i64,
    pub removals: i64,
}

impl Counters {
    pub fn read(db: &Connection) -> Attempt<Self> {
        let mut statement = db.prepare_cached("SELECT next_row, removals FROM counters")?;
        Ok(statement.query_row([], |row| Ok(Self { next_row: row.get(0)?, removals: row.get(1)? }))?)
    }

    /// The rows of the items removed between `earlier` and these, if that is still known.
    pub fn removed_since(self, db: &Connection, earlier: Self) -> Attempt<Option<Vec<i64>>> {
        let mut statement = db.prepare_cached("SELECT item FROM removals WHERE number > ?")?;
        let items: Vec<i64> =
            statement.query_map([earlier.removals], |row| row.get(0))?.collect::<Result<_, _>>()?;
        Ok((items.len() as i64 == self.removals - earlier.removals).then_some(items))
    }
}

/// Returns the first of `count` rows that were never used.
pub fn take_rows(db: &Connection, count: usize) -> Attempt<i64> {
    let first = Counters::read(db)?.next_row;
    db.prepare_cached("UPDATE counters SET next_row = next_row + ?")?.execute([count.max(1) as i64])?;
    Ok(first)
}

pub fn note_removal(db: &Connection, item: i64) -> Attempt<()> {
    let number = Counters::read(db)?.removals + 1;
    db.prepare_cached("UPDATE counters SET removals = ?")?.execute([number])?;
    db.prepare_cached("INSERT INTO removals VALUES (?, ?)")?.execute([number, item])?;
    db.prepare_cached("DELETE FROM removals WHERE number <= ?")?.execute([number - REMOVALS_KEPT])?;
    Ok(())
}

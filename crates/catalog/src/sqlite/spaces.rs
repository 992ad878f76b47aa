//! The spaces, their vectors, and the change from one model to another.

use rusqlite::{Connection, OptionalExtension, Row, params};

use super::counters;
use super::failure::Attempt;
use crate::space::{ChunkVector, Model, Models, Space, Vectors};
use semiont_disk::error::{Error, INTERNAL, INVALID_VALUE};

const CURRENT: &str = "current";
const NEXT: &str = "next";
const NAMED: &str = "named";

#[derive(Clone, Copy)]
pub struct StoredSpace {
    pub id: i64,
    /// Unknown until it has had a vector.
    pub dimension: Option<u32>,
}

pub fn models(db: &Connection) -> Attempt<Models> {
    let mut statement = db.prepare_cached("SELECT name, identity FROM spaces WHERE role = ?")?;
    let model_of = |row: &Row<'_>| Ok(Model { name: row.get(0)?, identity: row.get(1)? });
    let mut in_role = |role| statement.query_row([role], model_of).optional();
    Ok(Models { current: in_role(CURRENT)?, next: in_role(NEXT)? })
}

pub fn find(db: &Connection, space: &Space) -> Attempt<Option<StoredSpace>> {
    let (condition, value) = match space {
        Space::Model(model) => ("identity = ?", model.identity.as_str()),
        Space::Current => ("role = ?", CURRENT),
        Space::Named(name) => ("role = 'named' AND name = ?", name.as_str()),
    };
    let mut statement = db.prepare_cached(&format!("SELECT id, dimension FROM spaces WHERE {condition}"))?;
    Ok(statement
        .query_row([value], |row| Ok(StoredSpace { id: row.get(0)?, dimension: row.get(1)? }))
        .optional()?)
}

fn create(db: &Connection, role: &str, name: &str, identity: Option<&str>) -> Attempt<StoredSpace> {
    db.execute("INSERT INTO spaces (role, name, identity) VALUES (?, ?, ?)", params![role, name, identity])?;
    Ok(StoredSpace { id: db.last_insert_rowid(), dimension: None })
}

fn find_to_write(db: &Connection, space: &Space) -> Attempt<StoredSpace> {
    match (find(db, space)?, space) {
        (Some(found), _) => Ok(found),
        (None, Space::Model(model)) => {
            models(db)?.admit(model)?;
            create(db, CURRENT, &model.name, Some(&model.identity))
        }
        (None, Space::Named(name)) => create(db, NAMED, name, None),
        (None, Space::Current) => Err(Error::new(INVALID_VALUE, "The library has no model").into()),
    }
}

pub fn has_vectors(db: &Connection, item: i64, space: &Space) -> Attempt<bool> {
    let Some(space) = find(db, space)? else { return Ok(false) };
    Ok(db
        .prepare_cached("SELECT 1 FROM embeddings WHERE item = ? AND space = ?")?
        .exists([item, space.id])?)
}

pub fn add_vectors(
    db: &Connection,
    item: i64,
    chunk_count: u32,
    Vectors { space, each }: &Vectors,
) -> Attempt<()> {
    let Some(first) = each.read()?.next().transpose()? else { return Ok(()) };
    let stored = find_to_write(db, space)?;
    let dimension = stored.dimension.unwrap_or(first.vector.values().len() as u32);
    if stored.dimension.is_none() {
        db.execute("UPDATE spaces SET dimension = ? WHERE id = ?", params![dimension, stored.id])?;
    }
    let first_row = counters::take_rows(db, chunk_count as usize)?;
    let run = [first_row, item, stored.id, chunk_count.into(), each.len() as i64];
    db.prepare_cached("INSERT INTO embeddings VALUES (?, ?, ?, ?, ?)")?.execute(run)?;
    let mut add = db.prepare_cached("INSERT INTO vectors VALUES (?, ?)")?;
    for next in each.read()? {
        let ChunkVector { seq, vector } = next?;
        if seq >= chunk_count {
            return Err(Error::new(INTERNAL, "A vector belongs to no chunk").into());
        }
        space.require_dimension(dimension as usize, vector.values().len())?;
        let bytes: Vec<u8> = vector.values().iter().flat_map(|value| value.to_le_bytes()).collect();
        add.execute(params![first_row + i64::from(seq), bytes])?;
    }
    Ok(())
}

pub fn floats(bytes: &[u8]) -> impl Iterator<Item = f32> + Clone {
    bytes.as_chunks().0.iter().map(|bytes| f32::from_le_bytes(*bytes))
}

/// Removes those of an `item` or of a `space`.
pub fn remove_vectors(db: &Connection, owner: &'static str, id: i64) -> Attempt<()> {
    let sql =
        format!("DELETE FROM embeddings WHERE {owner} = ? RETURNING first_vector, first_vector + run_length");
    let runs: Vec<(i64, i64)> =
        db.prepare_cached(&sql)?.query_map([id], |row| row.try_into())?.collect::<Result<_, _>>()?;
    let mut remove = db.prepare_cached("DELETE FROM vectors WHERE row >= ? AND row < ?")?;
    Ok(runs.into_iter().try_for_each(|run| remove.execute(run).map(drop))?)
}

fn drop_role(db: &Connection, role: &str) -> Attempt<()> {
    let id = db.query_row("DELETE FROM spaces WHERE role = ? RETURNING id", [role], |row| row.get(0));
    id.optional()?.map_or(Ok(()), |id| remove_vectors(db, "space", id))
}

pub fn begin_change(db: &Connection, model: &Model) -> Attempt<()> {
    let Models { current, next } = models(db)?;
    if next.as_ref() != Some(model) {
        drop_role(db, NEXT)?;
        if current.is_some_and(|current| current != *model) {
            create(db, NEXT, &model.name, Some(&model.identity))?;
        }
    }
    Ok(())
}

pub fn finish_change(db: &Connection, model: &Model) -> Attempt<bool> {
    let models = models(db)?;
    models.admit(model)?;
    if models.next.as_ref() != Some(model) {
        return Ok(true);
    }
    let items_in = "SELECT item FROM embeddings WHERE space = (SELECT id FROM spaces WHERE role = ?)";
    if db.prepare(&format!("{items_in} EXCEPT {items_in}"))?.exists([CURRENT, NEXT])? {
        return Ok(false);
    }
    drop_role(db, CURRENT)?;
    db.execute("UPDATE spaces SET role = ? WHERE role = ?", [CURRENT, NEXT])?;
    Ok(true)
}

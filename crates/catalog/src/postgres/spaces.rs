//! The spaces, their vectors, and the change from one model to another. Each space has a table of
//! its own, since an index needs one dimension, and dropping a table leaves nothing to vacuum.

use tokio_postgres::Row;
use tokio_postgres::types::Type;

use super::columns::Columns;
use super::connection::Connection;
use super::failure::Attempt;
use crate::space::{ChunkVector, Model, Models, Space, Vectors};
use semiont_disk::error::{Error, INVALID_VALUE};

/// The most that pgvector can index, at half precision.
pub const MAX_INDEXED_DIMENSION: i32 = 4000;
/// For whoever adds or changes a space. Readers go on.
const LOCK: &str = "LOCK TABLE spaces IN EXCLUSIVE MODE";

#[derive(Clone, Copy)]
pub struct StoredSpace {
    pub id: i32,
    /// Until it has had a vector, this is unknown and it has no table.
    pub dimension: Option<i32>,
}

pub fn space_of(row: &Row) -> Attempt<StoredSpace> {
    Ok(StoredSpace { id: row.try_get("id")?, dimension: row.try_get("dimension")? })
}

pub fn models(db: &Connection) -> Attempt<Models> {
    let mut models = Models::default();
    db.each("SELECT role = 'current', name, identity FROM spaces WHERE role != 'named'", &[], |row| {
        let model =
            Model { name: row.words("name")?.unwrap_or_default(), identity: row.try_get("identity")? };
        *(if row.try_get(0)? { &mut models.current } else { &mut models.next }) = Some(model);
        Ok(())
    })?;
    Ok(models)
}

pub fn find(db: &Connection, space: &Space) -> Attempt<Option<StoredSpace>> {
    match space {
        Space::Model(model) => {
            db.one("SELECT * FROM spaces WHERE identity = $1", &[&model.identity], space_of)
        }
        Space::Current => in_role(db, "current"),
        Space::Named(name) => {
            db.one("SELECT * FROM spaces WHERE role = 'named' AND name = $1", &[&name.as_bytes()], space_of)
        }
    }
}

fn in_role(db: &Connection, role: &str) -> Attempt<Option<StoredSpace>> {
    db.one("SELECT * FROM spaces WHERE role = $1", &[&role], space_of)
}

fn create(db: &Connection, role: &str, name: &str, identity: Option<&str>) -> Attempt<i32> {
    let sql = "INSERT INTO spaces (role, name, identity) VALUES ($1, $2, $3) RETURNING id";
    db.value(sql, &[&role, &name.as_bytes(), &identity])
}

/// Gives the space's id and dimension. If it has no table yet, it gets one for `dimension`.
fn find_to_write(db: &Connection, space: &Space, dimension: i32) -> Attempt<(i32, i32)> {
    if find(db, space)?.is_none_or(|found| found.dimension.is_none()) {
        db.run(LOCK)?;
    }
    let id = match (find(db, space)?, space) {
        (Some(StoredSpace { id, dimension: Some(dimension) }), _) => return Ok((id, dimension)),
        (Some(found), _) => found.id,
        (None, Space::Model(model)) => {
            models(db)?.admit(model)?;
            create(db, "current", &model.name, Some(&model.identity))?
        }
        (None, Space::Named(name)) => create(db, "named", name, None)?,
        (None, Space::Current) => return Err(Error::new(INVALID_VALUE, "The library has no model").into()),
    };
    db.run(&format!(
        "UPDATE spaces SET dimension = {dimension} WHERE id = {id}; CREATE TABLE vectors_{id} \
         (item bigint, seq bigint, vector vector({dimension}) NOT NULL, PRIMARY KEY (item, seq))"
    ))?;
    if dimension <= MAX_INDEXED_DIMENSION {
        let halved = format!("(vector::halfvec({dimension}))");
        db.run(&format!("CREATE INDEX ON vectors_{id} USING hnsw ({halved} halfvec_ip_ops)"))?;
    }
    Ok((id, dimension))
}

pub fn has_vectors(db: &Connection, item: i64, space: &Space) -> Attempt<bool> {
    let Some(space) = find(db, space)? else { return Ok(false) };
    Ok(db.execute("SELECT FROM embeddings WHERE item = $1 AND space = $2", &[&item, &space.id])? > 0)
}

pub fn add_vectors(db: &Connection, item: i64, Vectors { space, each }: &Vectors) -> Attempt<()> {
    let Some(first) = each.read()?.next().transpose()? else { return Ok(()) };
    let (id, dimension) = find_to_write(db, space, first.vector.values().len() as i32)?;
    // A copy does not name its types, so the bytes go to the column as they are.
    let mut rows = db.copy(&format!("vectors_{id}"), &[Type::INT8, Type::INT8, Type::BYTEA])?;
    for next in each.read()? {
        let ChunkVector { seq, vector } = next?;
        space.require_dimension(dimension as usize, vector.values().len())?;
        let mut bytes = [dimension as u16, 0].map(u16::to_be_bytes).concat();
        bytes.extend(vector.values().iter().flat_map(|value| value.to_be_bytes()));
        rows.add(&[&item, &i64::from(seq), &bytes])?;
    }
    db.execute("INSERT INTO embeddings VALUES ($1, $2, $3)", &[&item, &id, &rows.finish()?]).map(drop)
}

pub fn remove_vectors(db: &Connection, item: i64) -> Attempt<()> {
    let sql = "DELETE FROM embeddings WHERE item = $1 RETURNING space";
    for id in db.all(sql, &[&item], |row| Ok(row.try_get::<_, i32>(0)?))? {
        db.execute(&format!("DELETE FROM vectors_{id} WHERE item = $1"), &[&item])?;
    }
    Ok(())
}

fn drop_role(db: &Connection, role: &str) -> Attempt<()> {
    if let Some(StoredSpace { id, .. }) = in_role(db, role)? {
        // The table goes first, since that waits for those who are adding to it.
        db.run(&format!(
            "DROP TABLE IF EXISTS vectors_{id}; DELETE FROM embeddings WHERE space = {id}; \
             DELETE FROM spaces WHERE id = {id}"
        ))?;
    }
    Ok(())
}

pub fn begin_change(db: &Connection, model: &Model) -> Attempt<()> {
    let is_settled = |Models { current, next }: &Models| {
        next.as_ref().or(current.as_ref()).is_none_or(|latest| latest == model)
    };
    if is_settled(&models(db)?) {
        return Ok(());
    }
    db.run(LOCK)?;
    let now = models(db)?;
    if !is_settled(&now) {
        drop_role(db, "next")?;
        if now.current.as_ref() != Some(model) {
            create(db, "next", &model.name, Some(&model.identity))?;
        }
    }
    Ok(())
}

pub fn finish_change(db: &Connection, model: &Model) -> Attempt<bool> {
    db.run(LOCK)?;
    let models = models(db)?;
    models.admit(model)?;
    if models.next.as_ref() != Some(model) {
        return Ok(true);
    }
    if let Some(StoredSpace { id, dimension: Some(_) }) = in_role(db, "current")? {
        // No item may get the old model's vectors between the check and the drop.
        db.run(&format!("LOCK TABLE vectors_{id} IN SHARE MODE"))?;
    }
    let items_in =
        |role| format!("SELECT item FROM embeddings JOIN spaces ON id = space WHERE role = '{role}'");
    if db.execute(&format!("{} EXCEPT {} LIMIT 1", items_in("current"), items_in("next")), &[])? > 0 {
        return Ok(false);
    }
    drop_role(db, "current")?;
    db.run("UPDATE spaces SET role = 'current' WHERE role = 'next'").map(|_| true)
}

//! Links members to their archives, and removes an archive with those that depend on it.

use rusqlite::{Connection, Row, params};

use super::failure::Attempt;
use super::{changes, items};
use crate::item::Item;
use crate::membership::{self, Membership, Removal, Side, Unpacking};
use semiont_store::checksum::Checksum;

pub fn link(db: &Connection, memberships: &[Membership]) -> Attempt<()> {
    for Membership { archive, position, path, member } in memberships {
        if !db.prepare_cached("SELECT 1 FROM items WHERE id = ?")?.exists([archive.to_string()])? {
            return Err(membership::archive_gone().into());
        }
        db.prepare_cached("INSERT OR IGNORE INTO members VALUES (?, ?, ?, ?)")?.execute(params![
            archive.to_string(),
            position,
            member.to_string(),
            path
        ])?;
    }
    Ok(())
}

pub fn find(db: &Connection, side: Side, ids: &[Checksum]) -> Attempt<Vec<Membership>> {
    let mut statement = db.prepare_cached(match side {
        Side::Archive => "SELECT * FROM members WHERE archive = ? ORDER BY position",
        Side::Member => "SELECT * FROM members WHERE member = ? ORDER BY archive, position",
    })?;
    let mut found = Vec::new();
    for id in ids {
        let mut rows = statement.query([id.to_string()])?;
        while let Some(row) = rows.next()? {
            found.push(Membership {
                archive: items::checksum(row, "archive")?,
                position: row.get("position")?,
                path: row.get("path")?,
                member: items::checksum(row, "member")?,
            });
        }
    }
    Ok(found)
}

pub fn finish(db: &Connection, id: Checksum, added: usize, warnings: &[String]) -> Attempt<Option<Item>> {
    let held = find(db, Side::Archive, &[id])?.len();
    changes::amend(db, id, &|item| {
        item.unpacking = Some(Unpacking::after(item.unpacking.take(), held, added, warnings));
    })
}

pub fn remove(db: &Connection, removal: Option<Removal<'_>>) -> Attempt<Vec<Item>> {
    let Some(Removal { id, note }) = removal else { return Ok(Vec::new()) };
    let ids = |sql: &str, id: Checksum| -> Attempt<Vec<Checksum>> {
        let read = |row: &Row<'_>| items::checksum(row, "id");
        db.prepare_cached(sql)?.query_and_then([id.to_string()], read)?.collect()
    };
    let doomed = membership::doomed(
        id,
        |id| ids("SELECT id FROM members JOIN items ON id = member WHERE archive = ? AND NOT is_alone", id),
        |id| ids("SELECT DISTINCT archive AS id FROM members WHERE member = ?", id),
    )?;
    let mut removed = Vec::new();
    for id in doomed {
        db.prepare_cached("DELETE FROM members WHERE archive = ?1 OR member = ?1")?
            .execute([id.to_string()])?;
        removed.extend(changes::take(db, id)?);
    }
    removed.iter().filter_map(|item| item.blob.as_ref()).try_for_each(note)?;
    Ok(removed)
}

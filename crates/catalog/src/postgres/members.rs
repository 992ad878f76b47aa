//! Links members to their archives, and removes an archive with those that depend on it. An archive
//! is locked before its members, and a member before its holders are counted.

use tokio_postgres::Row;

use super::columns::Columns;
use super::connection::Connection;
use super::failure::Attempt;
use super::{contents, items};
use crate::item::Item;
use crate::membership::{self, Membership, Removal, Side, Unpacking};
use semiont_store::checksum::Checksum;

/// The memberships of one archive, which cannot be removed while this is held.
pub struct Held<'a> {
    memberships: &'a [Membership],
    is_there: bool,
}

pub fn hold_archive<'a>(db: &Connection, memberships: &'a [Membership]) -> Attempt<Held<'a>> {
    let hold =
        |it: &Membership| db.execute("SELECT FROM items WHERE id = $1 FOR SHARE", &[&it.archive.to_string()]);
    Ok(Held { memberships, is_there: memberships.first().map_or(Ok(1), hold)? > 0 })
}

impl Held<'_> {
    pub fn link(self, db: &Connection) -> Attempt<()> {
        if !self.is_there {
            return Err(membership::archive_gone().into());
        }
        for Membership { archive, position, path, member } in self.memberships {
            db.execute(
                "INSERT INTO members VALUES ($1, $2, $3, $4) ON CONFLICT DO NOTHING",
                &[&archive.to_string(), &i64::from(*position), &member.to_string(), &path.as_bytes()],
            )?;
        }
        Ok(())
    }
}

pub fn find(db: &Connection, side: Side, ids: &[Checksum]) -> Attempt<Vec<Membership>> {
    let column = if side == Side::Archive { "archive" } else { "member" };
    let sql = format!(
        "SELECT members.* FROM unnest($1::text[]) WITH ORDINALITY AS wanted (id, place) \
         JOIN members ON {column} = id ORDER BY place, archive, position"
    );
    db.all(&sql, &[&Vec::from_iter(ids.iter().map(Checksum::to_string))], |row| {
        Ok(Membership {
            archive: row.checksum("archive")?,
            position: row.number("position")?,
            path: row.words("path")?.unwrap_or_default(),
            member: row.checksum("member")?,
        })
    })
}

pub fn finish(db: &Connection, id: Checksum, added: usize, warnings: &[String]) -> Attempt<Option<Item>> {
    let Some(entry) = items::lock(db, id)? else { return Ok(None) };
    let held: i64 = db.value("SELECT count(*) FROM members WHERE archive = $1", &[&id.to_string()])?;
    let unpacking = Unpacking::after(entry.item.unpacking.clone(), held as usize, added, warnings);
    items::amend(db, entry, |item| item.unpacking = Some(unpacking)).map(Some)
}

pub fn remove(db: &Connection, removal: Option<Removal<'_>>) -> Attempt<Vec<Item>> {
    let Some(Removal { id, note }) = removal else { return Ok(Vec::new()) };
    if items::lock(db, id)?.is_none() {
        return Ok(Vec::new());
    }
    let ids = |sql: &str, id: Checksum| db.all(sql, &[&id.to_string()], |row: &Row| row.checksum("id"));
    let dependents = "SELECT id FROM items WHERE id IN (SELECT member FROM members WHERE archive = $1) \
                      AND NOT is_alone ORDER BY id FOR UPDATE";
    let holders = "SELECT DISTINCT archive AS id FROM members WHERE member = $1";
    let mut removed = Vec::new();
    for id in membership::doomed(id, |id| ids(dependents, id), |id| ids(holders, id))? {
        db.execute("DELETE FROM members WHERE archive = $1 OR member = $1", &[&id.to_string()])?;
        let Some(entry) = items::lock(db, id)? else { continue };
        contents::remove(db, &entry)?;
        items::delete(db, &entry)?;
        removed.push(entry.item);
    }
    removed.iter().filter_map(|item| item.blob.as_ref()).try_for_each(note)?;
    Ok(removed)
}

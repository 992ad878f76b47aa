//! Which archive holds which item. An item stays for as long as it was ingested alone, or is held
//! by an archive that stays.

use std::collections::HashSet;

use indexmap::IndexSet;
use serde::{Deserialize, Serialize};

use crate::contract::Catalog;
use crate::graph::{Edge, Neighbor};
use crate::item::Blob;
use crate::queue::Lease;
use semiont_disk::error::{Error, Result};
use semiont_store::checksum::Checksum;

/// It never reaches a caller.
pub const ARCHIVE_GONE: &str = "ERR_ARCHIVE_GONE";

const INCOMPLETE: &str =
    "INCOMPLETE: Not all members of the archive have been added. Ingest it again to add the rest.";

/// What can be wrong, and the SQL that finds the items of which it is true.
pub(crate) const CHECKS: [(&str, &str); 3] = [
    (
        "The item was not ingested alone, and no archive holds it",
        "SELECT id FROM items WHERE NOT is_alone AND NOT EXISTS (SELECT 1 FROM members WHERE member = id)",
    ),
    (
        "The archive names a member that is not there",
        "SELECT DISTINCT archive FROM members WHERE NOT EXISTS (SELECT 1 FROM items WHERE id = member)",
    ),
    (
        "The item belongs to an archive that is not there",
        "SELECT DISTINCT member FROM members WHERE NOT EXISTS (SELECT 1 FROM items WHERE id = archive)",
    ),
];

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Membership {
    pub archive: Checksum,
    /// Among the archive's files. A path may occur twice.
    pub position: u32,
    pub path: String,
    pub member: Checksum,
}

impl Membership {
    fn end_of(&self, edge: Edge) -> Checksum {
        if edge == Edge::MemberOf { self.archive } else { self.member }
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Side {
    Archive,
    Member,
}

/// What commits in one step with an item's bytes coming in.
#[derive(Clone, Copy)]
pub struct Arrival<'a> {
    /// They are all in one archive. If that is not there, the call fails with `archive_gone`.
    pub memberships: &'a [Membership],
    pub replaces: Option<Removal<'a>>,
    /// If it holds no more, the call fails with `Lease::lost`. Its job becomes done, unless the given
    /// item has `unpacking`, and so members to come.
    pub lease: Option<&'a Lease>,
}

/// An item to remove, with the members that depend on it.
#[derive(Clone, Copy)]
pub struct Removal<'a> {
    pub id: Checksum,
    /// Is given the blob of each of them before the commit, so that a crash after it leaves a trace.
    pub note: &'a dyn Fn(&Blob) -> Result<()>,
}

/// How far the members of an archive are in the library.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
pub enum Unpacking {
    Begun,
    /// With the warnings about the archive and its members.
    Done(Vec<String>),
}

impl Unpacking {
    pub fn warnings(&self) -> Vec<String> {
        match self {
            Self::Begun => vec![INCOMPLETE.to_owned()],
            Self::Done(warnings) => warnings.clone(),
        }
    }

    /// The state of an archive that has `held` memberships, once an ingest has made sure of `added`.
    /// With fewer, a delete came between. With more, an ingest with higher limits got further.
    pub(crate) fn after(before: Option<Self>, held: usize, added: usize, warnings: &[String]) -> Self {
        match before {
            Some(Self::Done(earlier)) if held != added => Self::Done(earlier),
            _ if held < added => Self::Begun,
            _ => Self::Done(warnings.to_vec()),
        }
    }
}

pub(crate) fn archive_gone() -> Error {
    Error::new(ARCHIVE_GONE, "The archive was deleted while its members were being added")
}

/// The items that go with `root`, which comes first. `dependents` gives an archive's members that
/// were never ingested alone. Counting holders would not do, since archives can hold each other.
pub(crate) fn doomed<E>(
    root: Checksum,
    dependents: impl Fn(Checksum) -> std::result::Result<Vec<Checksum>, E>,
    holders: impl Fn(Checksum) -> std::result::Result<Vec<Checksum>, E>,
) -> std::result::Result<Vec<Checksum>, E> {
    let (mut below, mut next) = (IndexSet::from([root]), 0);
    while let Some(&id) = below.get_index(next) {
        below.extend(dependents(id)?);
        next += 1;
    }
    let (mut spared, mut to_spare) = (HashSet::new(), Vec::new());
    for &id in below.iter().skip(1) {
        if holders(id)?.iter().any(|holder| !below.contains(holder)) {
            to_spare.push(id);
        }
    }
    while let Some(id) = to_spare.pop() {
        if id != root && spared.insert(id) {
            to_spare.extend(dependents(id)?);
        }
    }
    Ok(below.into_iter().filter(|id| !spared.contains(id)).collect())
}

/// The items that this one `contains` and is a `member_of`, for `hops` levels, and its siblings. An
/// item comes once for each path, which is always the member's.
pub(crate) fn neighbors(
    catalog: &dyn Catalog,
    id: Checksum,
    edge: Option<Edge>,
    hops: u32,
) -> Result<Vec<Neighbor>> {
    let reach = |it: &Membership, edge, hops| Neighbor {
        id: it.end_of(edge).to_string(),
        content_id: it.end_of(edge),
        edge,
        hops,
        seq: None,
        text: None,
        path: Some(it.path.clone()),
    };
    let mut found = Vec::new();
    let ways = [(Edge::Contains, Side::Archive), (Edge::MemberOf, Side::Member)];
    for (edge, side) in ways.into_iter().filter(|(own, _)| edge.is_none_or(|edge| edge == *own)) {
        let (mut seen, mut level, mut depth) = (HashSet::from([id]), vec![id], 0);
        while depth < hops && !level.is_empty() {
            depth += 1;
            let steps = catalog.memberships(side, &level)?;
            found.extend(steps.iter().map(|it| reach(it, edge, depth)));
            level = steps.iter().map(|it| it.end_of(edge)).filter(|id| seen.insert(*id)).collect();
        }
    }
    if edge.is_none_or(|edge| edge == Edge::Sibling) {
        let holders = catalog.memberships(Side::Member, &[id])?;
        let archives = Vec::from_iter(holders.iter().map(|it| it.archive).collect::<IndexSet<_>>());
        let others = catalog.memberships(Side::Archive, &archives)?;
        found.extend(others.iter().filter(|it| it.member != id).map(|it| reach(it, Edge::Sibling, 1)));
    }
    Ok(found)
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Each pair of letters is an archive and a member that was not ingested alone.
    fn doomed_among(pairs: &str, root: u8) -> String {
        let id = |letter: u8| Checksum::of(&[letter]);
        let follow = |from: usize, start: Checksum| {
            let pairs = pairs.split(' ').map(str::as_bytes).filter(|pair| id(pair[from]) == start);
            Ok::<_, ()>(pairs.map(|pair| id(pair[1 - from])).collect())
        };
        let gone = doomed(id(root), |it| follow(0, it), |it| follow(1, it)).unwrap();
        (b'a'..=b'z').filter(|&letter| gone.contains(&id(letter))).map(char::from).collect()
    }

    #[test]
    fn what_another_archive_reaches_is_spared() {
        assert_eq!(doomed_among("ab ac bd cd ce xb", b'a'), "ace");
    }

    #[test]
    fn archives_that_hold_each_other_go_together() {
        assert_eq!(doomed_among("ab bc cb cc", b'a'), "abc");
        assert_eq!(doomed_among("ab ba ac xb", b'a'), "ac");
    }
}

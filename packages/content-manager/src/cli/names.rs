//! Names items for people. A member's path says little without its archive.

use std::collections::{BTreeSet, HashMap};

use semiont_catalog::{Item, Membership, Side};
use semiont_disk::error::Result;
use semiont_manager::Manager;
use semiont_store::checksum::Checksum;

/// Archives can hold each other.
const DEEPEST: usize = 8;

/// Such as `plan.pdf in 2024.tar in backup.zip`.
pub struct Names(HashMap<Checksum, String>);

impl Names {
    pub fn of(items: &[Item], library: &Manager) -> Result<Self> {
        Self::within(items, library, DEEPEST)
    }

    pub fn of_ids(ids: impl Iterator<Item = Checksum>, library: &Manager) -> Result<Self> {
        Self::of(&fetch(ids, library)?, library)
    }

    pub fn get(&self, id: Checksum) -> &str {
        self.0.get(&id).map_or("(no name)", String::as_str)
    }

    pub fn of_member(&self, membership: &Membership) -> String {
        format!("{} in {}", membership.path, self.get(membership.archive))
    }

    fn within(items: &[Item], library: &Manager, levels: usize) -> Result<Self> {
        let mut names: HashMap<_, _> =
            items.iter().filter_map(|item| Some((item.id, item.filename.clone()?))).collect();
        if levels > 0 && !items.is_empty() {
            let origins = origins(items, library)?;
            let archives = fetch(origins.values().map(|it| it.archive), library)?;
            let outer = Self::within(&archives, library, levels - 1)?;
            names.extend(origins.iter().map(|(id, origin)| (*id, outer.of_member(origin))));
        }
        Ok(Self(names))
    }
}

/// For each member, the archive that gave it its name. If that is gone, it is any that keeps it in the library.
fn origins(items: &[Item], library: &Manager) -> Result<HashMap<Checksum, Membership>> {
    let by_id: HashMap<_, _> = items.iter().map(|item| (item.id, item)).collect();
    let mut origins = HashMap::new();
    for membership in library.catalog.memberships(Side::Member, &Vec::from_iter(by_id.keys().copied()))? {
        let item = by_id[&membership.member];
        if item.filename.as_ref() == Some(&membership.path) {
            origins.insert(item.id, membership);
        } else if !item.is_alone {
            origins.entry(item.id).or_insert(membership);
        }
    }
    Ok(origins)
}

fn fetch(ids: impl Iterator<Item = Checksum>, library: &Manager) -> Result<Vec<Item>> {
    BTreeSet::from_iter(ids).into_iter().filter_map(|id| library.catalog.get(id).transpose()).collect()
}

//! An item as callers get it: with the archives that hold it.

use serde::Serialize;

use crate::manager::Manager;
use semiont_catalog::{Item, Side};
use semiont_disk::error::Result;
use semiont_store::checksum::Checksum;

#[derive(Debug, Serialize)]
#[serde(rename_all = "camelCase")]
pub struct Described {
    #[serde(flatten)]
    item: Item,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    contained_in: Vec<Holder>,
}

#[derive(Debug, Serialize)]
struct Holder {
    id: Checksum,
    path: String,
}

impl Manager {
    pub fn describe(&self, items: impl IntoIterator<Item = Item>) -> Result<Vec<Described>> {
        let items = Vec::from_iter(items);
        let ids: Vec<_> = items.iter().map(|item| item.id).collect();
        let mut memberships = self.catalog.memberships(Side::Member, &ids)?.into_iter().peekable();
        let describe = |item: Item| {
            let own = std::iter::from_fn(|| memberships.next_if(|it| it.member == item.id));
            let contained_in = own.map(|it| Holder { id: it.archive, path: it.path }).collect();
            Described { item, contained_in }
        };
        Ok(items.into_iter().map(describe).collect())
    }
}

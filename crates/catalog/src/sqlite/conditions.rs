//! Filters as SQL over `items`. Every value is a parameter, and each list is one.

use rusqlite::types::Value;
use serde::Serialize;

use super::failure::Attempt;
use crate::filters::Filters;
use crate::place::BoundingBox;

const CHOICES: &str = "(SELECT value FROM json_each(?))";
const LABELLED: &str = "SELECT item FROM labels WHERE digest IN (SELECT unhex(value) FROM json_each(?))";

#[derive(Default)]
pub struct Conditions {
    clauses: Vec<String>,
    pub values: Vec<Value>,
}

impl Conditions {
    /// All but `bbox`, which a list asks of an item and a search of each chunk.
    pub fn of(filters: &Filters) -> Attempt<Self> {
        let mut all = Self::default();
        all.choose(&format!("category IN {CHOICES}"), filters.category.as_ref())?;
        all.choose(&format!("media_type IN {CHOICES}"), filters.media_type.as_ref())?;
        all.choose(&format!("id IN {CHOICES}"), filters.ids())?;
        all.choose(&format!("row IN ({LABELLED})"), filters.label_choices())?;
        let required = filters.required_labels();
        let has_each = format!("row IN ({LABELLED} GROUP BY item HAVING count(*) = {})", required.len());
        all.choose(&has_each, Some(required).filter(|required| !required.is_empty()))?;
        Ok(all)
    }

    /// Over `places`: those that touch the box.
    pub fn of_place(bbox: BoundingBox) -> Self {
        let parts = bbox.reach();
        let touches = vec!["east >= ? AND north >= ? AND west <= ? AND south <= ?"; parts.len()].join(" OR ");
        let mut place = Self::default();
        place.add(&format!("({touches})"), parts.into_iter().flatten().map(Value::Real));
        place
    }

    pub fn add(&mut self, clause: &str, values: impl IntoIterator<Item = Value>) {
        self.clauses.push(clause.to_owned());
        self.values.extend(values);
    }

    fn choose(&mut self, clause: &str, list: Option<impl Serialize>) -> Attempt<()> {
        if let Some(list) = list {
            self.add(clause, [serde_json::to_string(&list)?.into()]);
        }
        Ok(())
    }

    pub fn is_empty(&self) -> bool {
        self.clauses.is_empty()
    }

    pub fn sql(&self) -> String {
        self.clauses.join(" AND ")
    }
}

//! Filters as SQL over `items`. Every value is a parameter, and each list is one.

use tokio_postgres::types::ToSql;

use crate::filters::Filters;
use crate::place::BoundingBox;
use semiont_store::checksum::Checksum;

#[derive(Default)]
pub struct Conditions {
    clauses: Vec<String>,
    values: Vec<Box<dyn ToSql + Sync>>,
}

impl Conditions {
    pub fn on_items(filters: &Filters) -> Self {
        Self::of(filters, "item = items.row")
    }

    /// For chunks named `chunk`, with an `item` and a `seq`, that are joined to their items.
    pub fn on_chunks(filters: &Filters) -> Self {
        Self::of(filters, "item = chunk.item AND seq = chunk.seq")
    }

    fn of(filters: &Filters, owns_place: &str) -> Self {
        let mut all = Self::default();
        let ids = filters.ids().map(|ids| ids.iter().map(Checksum::to_string).collect());
        let lists = [("category", &filters.category), ("media_type", &filters.media_type), ("id", &ids)];
        for (column, choices) in lists {
            // No such column holds U+0000, and the server would refuse it.
            let Some(choices) = choices else { continue };
            let choices = all.bind(Vec::from_iter(choices.iter().filter(|it| !it.contains('\0')).cloned()));
            all.add(format!("items.{column} = ANY ({choices})"));
        }
        let required = Some(filters.required_labels()).filter(|required| !required.is_empty());
        for (digests, needs_each) in [(filters.label_choices(), false), (required, true)] {
            let Some(digests) = digests else { continue };
            let count = digests.len();
            let each = if needs_each && count > 1 {
                format!("GROUP BY item HAVING count(*) = {count}")
            } else {
                String::new()
            };
            let digests = all.bind(Vec::from_iter(digests.iter().map(|it| it.as_bytes().to_vec())));
            all.add(format!("items.row IN (SELECT item FROM labels WHERE digest = ANY ({digests}) {each})"));
        }
        if let Some(bbox) = filters.bbox {
            let touches = all.touching(bbox);
            all.add(format!("EXISTS (SELECT FROM places WHERE {owns_place} AND ({touches}))"));
        }
        all
    }

    /// PostgreSQL's boxes are for its index alone, since it compares them loosely.
    fn touching(&mut self, bbox: BoundingBox) -> String {
        let touches = |part: [f64; 4]| {
            let [west, south, east, north] = part.map(|side| self.bind(side));
            format!(
                "east >= {west} AND north >= {south} AND west <= {east} AND south <= {north} AND \
                 box(point(west, south), point(east, north)) && box(point({west}, {south}), point({east}, {north}))"
            )
        };
        bbox.reach().into_iter().map(touches).collect::<Vec<_>>().join(" OR ")
    }

    /// Gives the value's placeholder.
    pub fn bind(&mut self, value: impl ToSql + Sync + 'static) -> String {
        self.values.push(Box::new(value));
        format!("${}", self.values.len())
    }

    pub fn add(&mut self, clause: String) {
        self.clauses.push(clause);
    }

    pub fn sql(&self) -> String {
        if self.clauses.is_empty() { "true".to_owned() } else { self.clauses.join(" AND ") }
    }

    pub fn values(&self) -> Vec<&(dyn ToSql + Sync)> {
        self.values.iter().map(Box::as_ref).collect()
    }
}

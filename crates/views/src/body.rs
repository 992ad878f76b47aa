//! The operations on an annotation's body.

use semiont_events::{Object, json};

use crate::node::{List, Node};
use crate::release::Release;
use crate::value::are_same;

pub enum Operation<'a> {
    Add(&'a str),
    Remove(&'a str),
    Replace { old: &'a str, new: &'a str },
}

impl<'a> Operation<'a> {
    /// Leaves out those of an unknown kind. The error says what the event lacks.
    pub fn parse_all(payload: &Object<'a>) -> Result<Vec<Self>, String> {
        let all =
            payload.get("operations").and_then(json::items).ok_or("payload.operations must be an array")?;
        all.into_iter().filter_map(|json| Self::parse(json).transpose()).collect()
    }

    fn parse(json: &'a str) -> Result<Option<Self>, String> {
        let fields = Object::parse(json).map_err(|_| "each of payload.operations must be an object")?;
        let kind = fields.text("op").unwrap_or_default();
        let item = |name| fields.get(name).ok_or_else(|| format!("the operation '{kind}' needs its {name}"));
        Ok(match kind.as_str() {
            "add" => Some(Self::Add(item("item")?)),
            "remove" => Some(Self::Remove(item("item")?)),
            "replace" => Some(Self::Replace { old: item("oldItem")?, new: item("newItem")? }),
            _ => None,
        })
    }

    pub fn apply(&self, body: &mut List, release: Release) {
        let (Self::Add(sought) | Self::Remove(sought) | Self::Replace { old: sought, .. }) = *self;
        let sought = Object::parse(sought).unwrap_or_default();
        match (self, body.position(|item| is_match(item, &sought, release))) {
            (Self::Add(item), None) => body.push(item),
            (Self::Remove(_), Some(place)) => body.remove(place),
            (Self::Replace { new, .. }, Some(place)) => body.replace(place, new),
            _ => {}
        }
    }
}

fn is_match(item: &Node, sought: &Object<'_>, release: Release) -> bool {
    let Some(item) = item.text().and_then(|json| Object::parse(json).ok()) else { return false };
    let shares = |name| item.raw(name).is_some() && are_same(item.raw(name), sought.raw(name));
    let kind = sought.text("type").unwrap_or_default();
    let has_same_content =
        shares("type") && shares(if kind == "SpecificResource" { "source" } else { "value" });
    if release.matches_without_purpose() {
        has_same_content && (sought.raw("purpose").is_none() || shares("purpose"))
    } else {
        has_same_content && shares("purpose") && matches!(kind.as_str(), "SpecificResource" | "TextualBody")
    }
}

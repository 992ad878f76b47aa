//! What a resource needs now, worked out from its events.

use semiont_events::names::current_name;
use semiont_events::{Event, Object, json};
use semiont_store::checksum::Checksum;

#[derive(Debug, Default)]
pub struct Resource {
    pub id: String,
    pub name: String,
    pub is_archived: bool,
    pub entity_types: Vec<String>,
    /// What it was created with, after any updates and moves.
    pub primary: Option<Content>,
    added: Vec<Content>,
}

#[derive(Debug, Clone)]
pub struct Content {
    pub checksum: Checksum,
    pub media_type: String,
    /// Its place in the working tree. Without one, it is in a content-addressed store.
    pub storage_uri: Option<String>,
}

/// What an event does to its resource. An `Err` says what the event lacks.
pub enum Change {
    Created { name: String, entity_types: Vec<String>, content: Result<Content, String> },
    Updated(Result<Checksum, String>),
    Moved(Result<String, String>),
    Added(Result<Content, String>),
    Removed(Result<Checksum, String>),
    Archived(bool),
    Tagged(String),
    Untagged(String),
}

impl Change {
    pub fn of(event: &Event<'_>) -> Option<Self> {
        Some(match &*current_name(&event.name) {
            "yield:created" | "yield:cloned" => {
                let payload = event.payload();
                let name = payload.text("name").unwrap_or_default();
                let entity_types = payload
                    .get("entityTypes")
                    .and_then(json::items)
                    .into_iter()
                    .flatten()
                    .filter_map(string)
                    .collect();
                Self::Created { name, entity_types, content: content(&payload, "contentChecksum", "format") }
            }
            "yield:updated" => Self::Updated(checksum(&event.payload(), "contentChecksum")),
            "yield:moved" => Self::Moved(text(&event.payload(), "toUri")),
            "yield:representation-added" => {
                let representation = event.payload().object("representation").unwrap_or_default();
                Self::Added(content(&representation, "checksum", "mediaType"))
            }
            "yield:representation-removed" => Self::Removed(checksum(&event.payload(), "checksum")),
            "mark:archived" => Self::Archived(true),
            "mark:unarchived" => Self::Archived(false),
            "mark:entity-tag-added" => Self::Tagged(event.payload().text("entityType")?),
            "mark:entity-tag-removed" => Self::Untagged(event.payload().text("entityType")?),
            _ => return None,
        })
    }
}

impl Resource {
    pub fn new(id: String) -> Self {
        Self { id, ..Self::default() }
    }

    pub fn contents(&self) -> impl Iterator<Item = &Content> {
        self.primary.iter().chain(&self.added)
    }

    /// Fails, with the reason, on an event that should name content and does not.
    pub fn apply(&mut self, change: Change) -> Result<(), String> {
        match change {
            Change::Created { name, entity_types, content } => {
                // A log that was copied to a newer layout tells the story again from here.
                *self = Self { name, entity_types, ..Self::new(std::mem::take(&mut self.id)) };
                self.primary = Some(content?);
            }
            Change::Updated(checksum) => self.created()?.checksum = checksum?,
            Change::Moved(uri) => self.created()?.storage_uri = Some(uri?),
            Change::Added(content) => {
                let added = content?;
                // Semiont too keeps only the first of each checksum.
                if self.contents().all(|known| known.checksum != added.checksum) {
                    self.added.push(added);
                }
            }
            Change::Removed(checksum) => {
                let removed = checksum?;
                self.added.retain(|content| content.checksum != removed);
                // A file in the working tree is still read through the resource's URI.
                self.primary.take_if(|content| content.checksum == removed && content.storage_uri.is_none());
            }
            Change::Archived(is_archived) => self.is_archived = is_archived,
            Change::Tagged(tag) if self.entity_types.contains(&tag) => {}
            Change::Tagged(tag) => self.entity_types.push(tag),
            Change::Untagged(tag) => self.entity_types.retain(|known| *known != tag),
        }
        Ok(())
    }

    fn created(&mut self) -> Result<&mut Content, String> {
        self.primary.as_mut().ok_or_else(|| "follows no event that gave the resource content".to_owned())
    }
}

fn content(fields: &Object<'_>, checksum_field: &str, type_field: &str) -> Result<Content, String> {
    Ok(Content {
        checksum: checksum(fields, checksum_field)?,
        media_type: text(fields, type_field)?,
        storage_uri: fields.text("storageUri").filter(|uri| !uri.is_empty()),
    })
}

fn checksum(fields: &Object<'_>, field: &str) -> Result<Checksum, String> {
    let text = text(fields, field)?;
    Checksum::parse(text.strip_prefix("sha256:").unwrap_or(&text))
        .ok_or_else(|| format!("has a {field} that is not 64 hex digits: {text:?}"))
}

fn text(fields: &Object<'_>, field: &str) -> Result<String, String> {
    fields.text(field).ok_or_else(|| format!("has no {field}"))
}

fn string(literal: &str) -> Option<String> {
    literal.starts_with('"').then(|| String::from_utf8_lossy(&json::decode(literal)).into_owned())
}

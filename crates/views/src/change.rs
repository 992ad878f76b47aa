//! What an event asks of a view. Whatever can be wrong with an event shows here, so that applying
//! it cannot fail halfway.

use semiont_events::names::current_name;
use semiont_events::{Event, Object};

use crate::body::Operation;
use crate::release::Release;
use crate::value::{given, is_string};

/// Its values are JSON.
pub enum Change<'a> {
    Create { payload: Object<'a>, user_id: &'a str, uri: Option<&'a str> },
    Clone { payload: Object<'a>, user_id: &'a str },
    Update { checksum: Option<&'a str> },
    Move { from: Option<&'a str>, to: &'a str },
    Archive(bool),
    AddRepresentation(&'a str),
    RemoveRepresentation { checksum: Option<&'a str> },
    AddTag(&'a str),
    RemoveTag(Option<&'a str>),
    AddAnnotation(&'a str),
    RemoveAnnotation { id: Option<&'a str> },
    UpdateBody { id: Option<&'a str>, operations: Vec<Operation<'a>> },
    Nothing,
}

/// The error is a sentence that says what the event lacks.
pub fn check_applicable(event: &Event<'_>, release: Release) -> Result<(), String> {
    Change::of(event, release).map(drop)
}

impl<'a> Change<'a> {
    pub fn of(event: &Event<'a>, release: Release) -> Result<Self, String> {
        Self::read(event, release)
            .map_err(|lack| format!("The {} event cannot be applied: {lack}", event.name))
    }

    fn read(event: &Event<'a>, release: Release) -> Result<Self, String> {
        let payload = || {
            let parsed = event.field("payload").and_then(|json| Object::parse(json).ok());
            parsed.ok_or("its payload must be an object")
        };
        let object = |name| {
            let json = payload()?.get(name).filter(|json| json.starts_with('{'));
            json.ok_or_else(|| format!("payload.{name} must be an object"))
        };
        Ok(match &*current_name(&event.name) {
            "yield:created" => {
                let payload = payload()?;
                let uri = given(payload.get("storageUri"));
                if !uri.is_none_or(is_string) {
                    return Err("payload.storageUri must be a string".to_owned());
                }
                Self::Create { payload, user_id: user_id(event, release)?, uri }
            }
            "yield:cloned" => Self::Clone { payload: payload()?, user_id: user_id(event, release)? },
            "yield:updated" => Self::Update { checksum: payload()?.raw("contentChecksum") },
            "yield:moved" => {
                let payload = payload()?;
                let [from, to] =
                    ["fromUri", "toUri"].map(|name| payload.get(name).filter(|it| is_string(it)));
                Self::Move { from, to: to.ok_or("payload.toUri must be a string")? }
            }
            "mark:archived" => Self::Archive(true),
            "mark:unarchived" => Self::Archive(false),
            "yield:representation-added" => Self::AddRepresentation(object("representation")?),
            "yield:representation-removed" => {
                Self::RemoveRepresentation { checksum: payload()?.raw("checksum") }
            }
            "mark:entity-tag-added" => {
                Self::AddTag(payload()?.get("entityType").ok_or("payload.entityType is missing")?)
            }
            "mark:entity-tag-removed" => Self::RemoveTag(payload()?.raw("entityType")),
            "mark:added" => Self::AddAnnotation(object("annotation")?),
            "mark:removed" => Self::RemoveAnnotation { id: payload()?.raw("annotationId") },
            "mark:body-updated" => {
                let payload = payload()?;
                Self::UpdateBody {
                    id: payload.raw("annotationId"),
                    operations: Operation::parse_all(&payload)?,
                }
            }
            _ => Self::Nothing,
        })
    }
}

fn user_id<'a>(event: &Event<'a>, release: Release) -> Result<&'a str, &'static str> {
    let user_id = event.field("userId");
    let user_id = if release.has_unknown_user() { given(user_id).or(Some("\"unknown\"")) } else { user_id };
    user_id.filter(|json| is_string(json)).ok_or("its userId must be a string")
}

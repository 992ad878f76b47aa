//! A resource's view, and what each change does to it.

use semiont_events::json::{decode, quote};
use semiont_events::{Event, Object};

use crate::agent::agent_of;
use crate::change::Change;
use crate::node::{Members, Node};
use crate::release::Release;
use crate::value::{are_same, given, is_string, object_of};

/// Both `resource` and `annotations` are objects, and the second holds the list of annotations.
pub struct View(Members);

/// In stable order of sequence number. An event without one stays behind the event before it.
pub fn in_sequence<'a, 'b>(events: &'a [Event<'b>]) -> Vec<&'a Event<'b>> {
    let mut number = f64::NEG_INFINITY;
    let mut numbered = Vec::with_capacity(events.len());
    for event in events {
        number = event.sequence_number().unwrap_or(number);
        numbered.push((number, event));
    }
    numbered.sort_by(|(one, _), (other, _)| one.total_cmp(other));
    numbered.into_iter().map(|(_, event)| event).collect()
}

impl View {
    /// As it is before its first event.
    pub fn new(id: &str, release: Release) -> Self {
        let id = quote(id);
        let method = if release.has_creation_method() { r#","creationMethod":"api""# } else { "" };
        let last_sequence = if release.has_last_sequence() { r#","lastSequence":0"# } else { "" };
        let json = format!(
            r#"{{"resource":{{"@context":"https://schema.org/","@id":{id},"name":"","representations":[],
            "archived":false,"entityTypes":[]{method}}},
            "annotations":{{"resourceId":{id},"annotations":[],"version":0,"updatedAt":""}}{last_sequence}}}"#
        );
        Self::parse(&json).expect("that is a view")
    }

    /// Nothing for text that is no view.
    pub fn parse(json: &str) -> Option<Self> {
        let mut root = Members::parse(json)?;
        root.get("resource")?.members()?;
        root.get("annotations")?.members()?.get("annotations")?.list()?;
        Some(Self(root))
    }

    /// Applies `events` in the order given. It warns of each one that only counted.
    pub fn build(id: &str, events: &[&Event<'_>], release: Release, warnings: &mut Vec<String>) -> Self {
        let mut view = Self::new(id, release);
        warnings.extend(events.iter().filter_map(|event| view.apply(event, release).err()));
        view
    }

    /// How many events it holds.
    pub fn version(&mut self) -> Option<usize> {
        self.part("annotations").text("version")?.parse().ok()
    }

    /// As `Uris` spells it.
    pub fn storage_uri(&mut self) -> Option<String> {
        self.part("resource").text("storageUri").filter(|it| is_string(it)).map(|it| quote(decode(it)))
    }

    pub fn was_updated_at(&mut self, timestamp: Option<&str>) -> bool {
        are_same(self.part("annotations").text("updatedAt"), timestamp)
    }

    /// An event that cannot be applied counts all the same, and the error says what it lacks.
    pub fn apply(&mut self, event: &Event<'_>, release: Release) -> Result<(), String> {
        let timestamp = event.field("timestamp");
        let version = self.version().unwrap_or(0).saturating_add(1).to_string();
        let annotations = self.part("annotations");
        annotations.set("version", Some(&version));
        annotations.set("updatedAt", timestamp);
        if release.has_last_sequence() {
            let known = self.0.text("lastSequence").and_then(|json| json.parse::<f64>().ok());
            if let Some(number) = event.sequence_number().filter(|it| known.is_none_or(|known| *it > known)) {
                self.0.set("lastSequence", Some(&number.to_string()));
            }
        }
        Change::of(event, release).map(|change| self.make(change, timestamp, release))
    }

    /// Adds it to `output`. `drain` is called now and then, and may take what is there.
    pub fn print(&mut self, output: &mut Vec<u8>, mut drain: impl FnMut(&mut Vec<u8>)) {
        self.0.print(0, output, &mut drain);
    }

    pub fn to_bytes(&mut self) -> Vec<u8> {
        let mut output = Vec::with_capacity(16 << 10);
        self.print(&mut output, |_| {});
        output
    }

    fn part(&mut self, name: &str) -> &mut Members {
        self.0.get(name).and_then(Node::members).expect("parse has checked it")
    }

    fn make(&mut self, change: Change<'_>, timestamp: Option<&str>, release: Release) {
        let is_for_annotations = matches!(
            change,
            Change::AddAnnotation(_) | Change::RemoveAnnotation { .. } | Change::UpdateBody { .. }
        );
        let part = self.part(if is_for_annotations { "annotations" } else { "resource" });
        match change {
            Change::Create { payload, user_id, uri } => {
                let method = given(payload.get("creationMethod")).unwrap_or("\"api\"");
                describe(part, &payload, timestamp, method, release);
                attribute(part, &payload, user_id, release);
                part.set("isDraft", payload.raw("isDraft"));
                derive(part, &payload, release);
                if uri.is_some() {
                    part.set("storageUri", uri);
                }
                part.set("currentChecksum", payload.raw("contentChecksum"));
            }
            Change::Clone { payload, user_id } => {
                describe(part, &payload, timestamp, "\"clone\"", release);
                part.set("sourceResourceId", payload.raw("parentResourceId"));
                attribute(part, &payload, user_id, release);
            }
            Change::Update { checksum } => {
                part.set("currentChecksum", checksum);
                part.set("dateModified", timestamp);
            }
            Change::Move { to, .. } => {
                part.set("storageUri", Some(to));
                part.set("dateModified", timestamp);
            }
            Change::Archive(is_archived) => part.set("archived", Some(&is_archived.to_string())),
            Change::AddRepresentation(json) => {
                let checksum = Object::parse(json).unwrap_or_default().raw("checksum");
                let list = part.list("representations");
                if list.position(|it| are_same(it.member("checksum"), checksum)).is_none() {
                    list.push(json);
                }
            }
            Change::RemoveRepresentation { checksum } => {
                if let Some(list) = part.existing_list("representations") {
                    list.remove_all(|it| are_same(it.member("checksum"), checksum));
                }
            }
            Change::AddTag(tag) => {
                let list = part.list("entityTypes");
                if list.position(|it| are_same(it.text(), Some(tag))).is_none() {
                    list.push(tag);
                }
            }
            Change::RemoveTag(tag) => {
                if let Some(list) = part.existing_list("entityTypes") {
                    list.remove_all(|it| tag.is_some() && are_same(it.text(), tag));
                }
            }
            Change::AddAnnotation(json) => part.list("annotations").push(json),
            Change::RemoveAnnotation { id } => part.list("annotations").remove_with_id(id),
            Change::UpdateBody { id, operations } => {
                if let Some(annotation) = part.list("annotations").first_with_id(id).and_then(Node::members) {
                    let body = annotation.list("body");
                    operations.iter().for_each(|operation| operation.apply(body, release));
                    annotation.set("modified", timestamp);
                }
            }
            Change::Nothing => {}
        }
    }
}

fn describe(
    resource: &mut Members,
    payload: &Object<'_>,
    timestamp: Option<&str>,
    method: &str,
    release: Release,
) {
    resource.set("name", payload.raw("name"));
    resource.set("entityTypes", given(payload.get("entityTypes")).or(Some("[]")));
    resource.set("dateCreated", timestamp);
    if release.has_creation_method() {
        resource.set("creationMethod", Some(method));
    }
}

/// Adds the author and the original representation.
fn attribute(resource: &mut Members, payload: &Object<'_>, user_id: &str, release: Release) {
    resource.set("wasAttributedTo", Some(&agent_of(user_id, release)));
    resource.list("representations").push(&object_of(&[
        ("mediaType", payload.raw("format")),
        ("checksum", payload.raw("contentChecksum")),
        ("byteSize", payload.raw("contentByteSize")),
        ("rel", Some("\"original\"")),
        ("language", payload.raw("language")),
    ]));
}

fn derive(resource: &mut Members, payload: &Object<'_>, release: Release) {
    if let Some(source) = given(payload.get("generatedFrom")) {
        let id = Object::parse(source).unwrap_or_default().raw("resourceId");
        resource.set("wasDerivedFrom", if release.has_generator() { id } else { Some(source) });
    }
    if let Some(generator) = given(payload.get("generator")).filter(|_| release.has_generator()) {
        resource.set("generator", Some(generator));
    }
}

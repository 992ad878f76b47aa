//! Views: their files, and what events make of them. Events and views cross as JSON.

use std::sync::Arc;

use napi::Env;
use napi_derive::napi;
use serde::Serialize;

use crate::logs::Logs;
use crate::pools::{JOBS, READS, VIEWS};
use semiont_bridge::call::{self, Json, Promised};
use semiont_disk::error::Result;
use semiont_event_store::names::Name;
use semiont_event_store::{Appended, Complaint, Rebuild, Saved, UriIndex, ViewFiles, files, parse_event};
use semiont_views::{Release, Uris, View, in_sequence};

/// An event that was just appended, and its place in its stream.
#[napi(object, object_to_js = false)]
pub struct Step {
    pub id: String,
    pub line: String,
    pub predecessors: u32,
    pub follows: Option<String>,
}

#[napi(object, object_from_js = false)]
pub struct Made {
    pub view: String,
    pub warnings: Vec<String>,
    pub uris: Option<Json<Vec<UriClaim>>>,
}

/// A URI as JSON, and when it was taken, or nothing if it was left.
#[derive(Serialize)]
pub struct UriClaim(String, Option<String>);

impl Step {
    fn checked(self) -> Result<Appended> {
        let Self { id, line, predecessors, follows } = self;
        Ok(Appended { id: Name::of_resource(id)?, line, predecessors: predecessors as usize, follows })
    }
}

fn text_of(mut view: View) -> String {
    String::from_utf8_lossy(&view.to_bytes()).into_owned()
}

#[napi]
pub fn read_view(env: &Env, state: String, id: String) -> Promised<'_, Option<String>> {
    call::spawn(env, &READS, || files::read_text(&ViewFiles::new(state).path_of(&Name::of_resource(id)?)))
}

#[napi]
pub fn read_views(env: &Env, state: String) -> Promised<'_, Vec<String>> {
    call::spawn(env, &JOBS, || ViewFiles::new(state).read_all())
}

#[napi]
pub fn has_view(env: &Env, state: String, id: String) -> Promised<'_, bool> {
    call::spawn(env, &READS, || Ok(ViewFiles::new(state).exists(&Name::of_resource(id)?)))
}

#[napi]
pub fn save_view(env: &Env, state: String, id: String, view: String) -> Promised<'_, ()> {
    call::spawn(env, &VIEWS, move || ViewFiles::new(state).save(&Name::of_resource(id)?, &view))
}

/// Whether it was saved.
#[napi]
pub fn save_view_unless_changed(
    env: &Env,
    state: String,
    id: String,
    view: String,
    seen: Option<String>,
) -> Promised<'_, bool> {
    call::spawn(env, &VIEWS, move || {
        ViewFiles::new(state).save_unless_changed(&Name::of_resource(id)?, &view, seen.as_deref())
    })
}

#[napi]
pub fn remove_view(env: &Env, state: String, id: String) -> Promised<'_, ()> {
    call::spawn(env, &VIEWS, || ViewFiles::new(state).remove(&Name::of_resource(id)?))
}

#[napi]
pub fn build_view(
    env: &Env,
    id: String,
    events: Vec<String>,
    release: (u32, u32, u32),
) -> Promised<'_, Made> {
    call::spawn(env, &VIEWS, move || {
        let events = events.iter().map(|json| parse_event(json)).collect::<Result<Vec<_>>>()?;
        let (history, release, mut warnings) = (in_sequence(&events), Release(release.into()), Vec::new());
        let view = text_of(View::build(&id, &history, release, &mut warnings));
        let uris = Uris::of(history, release).0.into_iter().map(|(uri, time)| UriClaim(uri, time));
        Ok(Made { view, warnings, uris: Some(call::json(&uris.collect())?) })
    })
}

/// Nothing if `view` is no view.
#[napi]
pub fn apply_event(
    env: &Env,
    view: String,
    event: String,
    release: (u32, u32, u32),
) -> Promised<'_, Option<Made>> {
    call::spawn(env, &VIEWS, move || {
        let Some(mut view) = View::parse(&view) else { return Ok(None) };
        let warnings = Vec::from_iter(view.apply(&parse_event(&event)?, Release(release.into())).err());
        Ok(Some(Made { view: text_of(view), warnings, uris: None }))
    })
}

/// Gives the warnings.
#[napi]
pub fn advance_file<'env>(
    env: &'env Env,
    logs: &Logs,
    step: Step,
    projections: String,
    state: String,
) -> Promised<'env, Vec<String>> {
    let logs = Arc::clone(&logs.inner);
    call::spawn(env, &VIEWS, move || {
        step.checked()?.advance_file(&logs, &ViewFiles::new(state), &UriIndex::new(projections))
    })
}

/// For a view that the caller keeps.
#[napi]
pub fn advance_view<'env>(
    env: &'env Env,
    logs: &Logs,
    step: Step,
    projections: String,
    saved: Option<String>,
) -> Promised<'env, Made> {
    let logs = Arc::clone(&logs.inner);
    call::spawn(env, &VIEWS, move || {
        let index = UriIndex::new(projections);
        let saved = Saved::checked(saved.as_deref().and_then(View::parse), &index);
        let (view, warnings) = step.checked()?.advance(&logs, &index, saved)?;
        Ok(Made { view: text_of(view), warnings, uris: None })
    })
}

#[napi]
pub fn rebuild<'env>(
    env: &'env Env,
    logs: &Logs,
    projections: String,
    state: String,
) -> Promised<'env, Json<Vec<Complaint>>> {
    let logs = Arc::clone(&logs.inner);
    call::spawn(env, &JOBS, move || {
        let (views, index) = (&ViewFiles::new(state), &UriIndex::new(projections));
        call::json(&Rebuild { logs: &logs, views, index }.run()?)
    })
}

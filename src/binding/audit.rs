//! Calls that read a project's event logs.

use std::path::Path;

use napi::Env;
use napi_derive::napi;

use super::control::Control;
use super::lanes::JOBS;
use semiont_audit::{self as audit, AuditReport};
use semiont_bridge::call::{self, Json, Promised};
use semiont_events as events;
use semiont_store::checksum::Checksum;

#[napi]
pub fn audit_project<'env>(
    env: &'env Env,
    root: String,
    control: &Control,
) -> Promised<'env, Json<AuditReport>> {
    let job = control.job();
    call::spawn(env, &JOBS, move || call::json(&audit::audit(Path::new(&root), None, &job)?))
}

#[napi]
pub fn referenced_checksums<'env>(
    env: &'env Env,
    root: String,
    control: &Control,
) -> Promised<'env, Json<Vec<Checksum>>> {
    let job = control.job();
    call::spawn(env, &JOBS, move || {
        let mut checksums = Vec::from_iter(events::referenced_checksums(Path::new(&root), &job)?);
        checksums.sort_unstable();
        call::json(&checksums)
    })
}

//! A job that this process has claimed. JavaScript ingests its content, and then calls `end`.

use napi::Env;
use napi_derive::napi;

use super::control::Control;
use super::library::NativeLibrary;
use super::{closed, lanes, parse};
use semiont_bridge::call::{self, Promised};
use semiont_catalog::Claim;
use semiont_manager::HeldJob;

#[napi]
pub struct NativeJob {
    pub(super) claim: Claim,
    held: Option<HeldJob>,
}

#[napi]
pub fn claim_job<'env>(
    env: &'env Env,
    library: &NativeLibrary,
    rules: String,
    running: Vec<String>,
) -> Promised<'env, Option<NativeJob>> {
    let manager = library.manager();
    call::spawn(env, &lanes::JOBS, move || {
        let held = HeldJob::claim(&manager?, parse(&rules)?, &running)?;
        Ok(held.map(|held| NativeJob { claim: held.claim.clone(), held: Some(held) }))
    })
}

#[napi]
impl NativeJob {
    #[napi(getter)]
    pub fn id(&self) -> String {
        self.claim.job.id.clone()
    }

    /// Those of the ingest, as JSON.
    #[napi(getter)]
    pub fn options(&self) -> String {
        self.claim.job.options.clone()
    }

    #[napi(getter)]
    pub fn was_abandoned(&self) -> bool {
        self.claim.was_abandoned
    }

    /// Why it must fail without another attempt, if it must.
    #[napi(getter)]
    pub fn refusal(&self) -> Option<String> {
        self.held.as_ref()?.refusal()
    }

    /// `control` ends the wait for a catalog that cannot be reached.
    #[napi]
    pub fn end<'env>(&mut self, env: &'env Env, outcome: String, control: &Control) -> Promised<'env, ()> {
        let (held, cancel) = (self.held.take(), control.job.cancel.clone());
        call::spawn(env, &lanes::JOBS, move || held.ok_or_else(closed)?.end(parse(&outcome)?, &cancel))
    }
}

//! JavaScript's hold on a running call.

use std::sync::Arc;

use napi::Env;
use napi_derive::napi;

use semiont_bridge::call::{self, Json};
use semiont_bridge::mailbox::Mailbox;
use semiont_disk::job::{Job, Tally};
use semiont_embed::DownloadProgress;

#[napi]
pub struct Control {
    pub(super) job: Job,
    pub(super) download: Arc<DownloadProgress>,
}

#[napi]
impl Control {
    #[napi(constructor)]
    pub fn new(env: &Env) -> napi::Result<Self> {
        Ok(Self { job: Job::new(Mailbox::of(env)?.closing.child()), download: Arc::default() })
    }

    #[napi]
    pub fn cancel(&self) {
        self.job.cancel.cancel();
    }

    #[napi]
    pub fn tally(&self, env: &Env) -> napi::Result<Json<Tally>> {
        call::now(env, || call::json(&self.job.progress()))
    }

    #[napi]
    pub fn download(&self, env: &Env) -> napi::Result<Json<DownloadProgress>> {
        call::now(env, || call::json(&*self.download))
    }
}

//! JavaScript's hold on a running call.

use napi::Env;
use napi_derive::napi;

use semiont_bridge::mailbox::Mailbox;
use semiont_disk::cancel::Cancel;
use semiont_disk::job::Job;

#[napi]
pub struct Control {
    job: Job,
}

#[napi]
impl Control {
    #[napi(constructor)]
    pub fn new(env: &Env) -> napi::Result<Self> {
        Ok(Self { job: Job::new(Mailbox::of(env)?.closing.child()) })
    }

    #[napi]
    pub fn cancel(&self) {
        self.job.cancel.cancel();
    }

    /// Files and bytes so far.
    #[napi]
    pub fn progress(&self) -> (f64, f64) {
        let done = self.job.progress();
        (done.files as f64, done.bytes as f64)
    }
}

impl Control {
    pub fn job(&self) -> Job {
        self.job.clone()
    }
}

/// Every call stops when its environment ends, and one with a `control` also when that says so.
pub fn cancel_for(env: &Env, control: Option<&Control>) -> napi::Result<Cancel> {
    match control {
        Some(control) => Ok(control.job.cancel.clone()),
        None => Ok(Mailbox::of(env)?.closing.clone()),
    }
}

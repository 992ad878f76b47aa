//! A model on its way to a library.

use std::sync::Arc;

use napi::Env;
use napi_derive::napi;

use super::control::Control;
use super::{lanes, parse};
use semiont_bridge::call::{self, Promised};
use semiont_embed::{Choice, Embedder};
use semiont_manager::Model;

#[napi]
pub struct NativeModel {
    pub(super) model: Model,
}

#[napi]
impl NativeModel {
    /// The garbage collector does not know how much memory this holds.
    #[napi]
    pub fn release(&mut self) {
        self.model = Model::default();
    }
}

/// A `choice` of `null` gives the lack of a model.
#[napi]
pub fn load_model<'env>(
    env: &'env Env,
    choice: String,
    variables: String,
    control: &Control,
) -> Promised<'env, NativeModel> {
    let (download, cancel) = (Arc::clone(&control.download), control.job.cancel.clone());
    call::spawn(env, &lanes::JOBS, move || {
        let open = |choice: Choice| Embedder::open(&choice, &parse(&variables)?, &download, &cancel);
        Ok(NativeModel { model: parse::<Option<Choice>>(&choice)?.map(open).transpose()?.into() })
    })
}

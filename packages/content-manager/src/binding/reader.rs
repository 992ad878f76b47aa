//! Both ends of the pool of children that parse files.

use std::sync::Arc;

use napi::Env;
use napi_derive::napi;

use super::control::Control;
use super::{lanes, parse};
use semiont_bridge::call::{self, Json, Promised};
use semiont_extract::ChildCommand;
use semiont_manager::{Extracted, Reader};

/// Takes over the process, which has to be one of a pool's children.
#[napi]
pub fn serve_as_child() {
    semiont_extract::serve()
}

#[napi]
pub struct NativeReader {
    pub(super) reader: Option<Arc<Reader>>,
}

#[napi]
impl NativeReader {
    /// `script` calls `serveAsChild`. Nothing is started yet.
    #[napi(constructor)]
    pub fn new(env: &Env, node: String, script: String, limits: String) -> napi::Result<Self> {
        // The host's options would load its debugger and its hooks into each child.
        let variables =
            vec![("NODE_OPTIONS".into(), None), ("ELECTRON_RUN_AS_NODE".into(), Some("1".into()))];
        let child = ChildCommand { program: node.into(), args: vec![script.into()], env: variables };
        call::now(env, || Ok(Self { reader: Some(Arc::new(Reader::new(child, parse(&limits)?))) }))
    }

    /// Reads a copy of `content`, taken now.
    #[napi]
    pub fn read<'env>(
        &self,
        env: &'env Env,
        content: &[u8],
        media_type: Option<String>,
        filename: Option<String>,
        control: &Control,
    ) -> Promised<'env, Json<Extracted>> {
        let (reader, cancel) = (self.reader.clone(), control.job.cancel.clone());
        let content = content.to_vec();
        call::spawn(env, &lanes::INGEST, move || {
            let reader = reader.ok_or_else(super::closed)?;
            call::json(&reader.read_bytes(&content, media_type.as_deref(), filename.as_deref(), &cancel)?)
        })
    }

    /// The children end when the last call or library that uses them does.
    #[napi]
    pub fn release(&mut self) {
        self.reader = None;
    }
}

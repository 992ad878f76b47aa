//! An item's bytes on their way to JavaScript.

use std::sync::Arc;

use napi::Env;
use napi_derive::napi;
use parking_lot::Mutex;

use super::lanes;
use semiont_bridge::call::{self, Bytes, Promised};
use semiont_store::reader::Reader;

const PIECE: u64 = 512 << 10;

/// Holds no descriptor between calls, so it needs no closing.
#[napi]
pub struct NativeBlob {
    reader: Arc<Mutex<Reader>>,
}

impl From<Reader> for NativeBlob {
    fn from(mut reader: Reader) -> Self {
        reader.pause();
        Self { reader: Arc::new(Mutex::new(reader)) }
    }
}

#[napi]
impl NativeBlob {
    /// The next piece, and whether it is the last.
    #[napi]
    pub fn next<'env>(&self, env: &'env Env) -> Promised<'env, (Bytes, bool)> {
        let reader = Arc::clone(&self.reader);
        call::spawn(env, &lanes::QUICK, move || {
            let mut reader = reader.lock();
            let mut piece = vec![0; reader.remaining().min(PIECE) as usize];
            let outcome = reader.fill(&mut piece).map(drop);
            reader.pause();
            outcome.map(|()| (Bytes(piece), reader.remaining() == 0))
        })
    }
}

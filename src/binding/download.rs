//! Content on its way to JavaScript.

use std::sync::Arc;

use napi::Env;
use napi::bindgen_prelude::{BufferSlice, Either};
use napi_derive::napi;
use parking_lot::Mutex;

use super::lanes::Lanes;
use semiont_bridge::call::{self, Bytes, Promised};
use semiont_disk::error::Result;
use semiont_store::reader::Reader;

/// Small content itself or the means to fetch large content, and its path.
#[napi]
pub type Opened = (Either<Bytes, Download>, String);

pub fn hand_over(mut reader: Reader, lanes: &'static Lanes) -> Result<Opened> {
    let (path, size) = (reader.path().to_owned(), reader.remaining());
    if size <= lanes.read_at_once {
        let content = Bytes::filled(size as usize, |buffer| reader.fill(buffer).map(drop))?;
        return Ok((Either::A(content), path));
    }
    reader.pause();
    Ok((Either::B(Download { reader: Arc::new(Mutex::new(reader)), size, lanes }), path))
}

/// Holds no descriptor between calls, so it needs no closing.
#[napi]
pub struct Download {
    reader: Arc<Mutex<Reader>>,
    size: u64,
    lanes: &'static Lanes,
}

#[napi]
impl Download {
    #[napi(getter)]
    pub fn size(&self) -> f64 {
        self.size as f64
    }

    /// Reads the next bytes into a buffer that no caller has seen yet.
    #[napi]
    pub fn fill<'env>(&self, env: &'env Env, buffer: BufferSlice<'_>) -> Promised<'env, ()> {
        let reader = Arc::clone(&self.reader);
        call::spawn_filling(env, self.lanes.bulk, buffer, move |buffer| {
            let mut reader = reader.lock();
            let outcome = reader.fill(buffer).map(drop);
            reader.pause();
            outcome
        })
    }
}

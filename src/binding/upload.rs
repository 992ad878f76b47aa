//! Content on its way from JavaScript. Every byte is copied on the JavaScript thread, since a
//! script can change, shrink or give away its buffer at any other moment.

use std::mem;
use std::sync::Arc;

use napi::Env;
use napi_derive::napi;
use parking_lot::Mutex;

use super::lanes::Lanes;
use semiont_bridge::call::{self, Promised};
use semiont_bridge::mailbox::Mailbox;
use semiont_bridge::pool::Pool;
use semiont_disk::cancel::Cancel;
use semiont_disk::error::{Error, INTERNAL, Result};
use semiont_store::writer::Writer;

/// Larger writes leave the threads for small ones free.
const SMALL_WRITE: usize = 256 << 10;

/// Checksum, size and path.
#[napi]
pub type Committed = (String, f64, String);

pub fn commit(writer: Writer, tail: &[u8]) -> Result<Committed> {
    let stored = writer.commit(tail)?;
    Ok((stored.checksum.to_string(), stored.byte_size as f64, stored.path))
}

pub fn pool_for(size: usize, lanes: &Lanes) -> &'static Pool {
    if size <= SMALL_WRITE { lanes.write } else { lanes.bulk }
}

/// JavaScript fills one batch while a thread writes the one before. It awaits each of `send`,
/// `finish` and `discard` before it calls the next.
#[napi]
pub struct Upload {
    batch: Vec<u8>,
    has_sent: bool,
    shared: Arc<Shared>,
    lanes: &'static Lanes,
    closing: Cancel,
}

struct Shared {
    /// `None` after the end or an error.
    writer: Mutex<Option<Writer>>,
    /// The last batch, emptied. Fresh memory would cost a page fault for every 4 KiB.
    spare: Mutex<Vec<u8>>,
}

impl Shared {
    fn take_writer(&self) -> Result<Writer> {
        self.writer.lock().take().ok_or_else(|| Error::new(INTERNAL, "The upload has ended"))
    }
}

impl Upload {
    pub fn new(env: &Env, writer: Writer, lanes: &'static Lanes) -> napi::Result<Self> {
        let shared = Arc::new(Shared { writer: Mutex::new(Some(writer)), spare: Mutex::default() });
        Ok(Self {
            batch: Vec::new(),
            has_sent: false,
            shared,
            lanes,
            closing: Mailbox::of(env)?.closing.clone(),
        })
    }
}

#[napi]
impl Upload {
    #[napi]
    pub fn append(&mut self, bytes: &[u8]) {
        self.batch.extend_from_slice(bytes);
    }

    #[napi]
    pub fn send<'env>(&mut self, env: &'env Env) -> Promised<'env, ()> {
        let spare = mem::take(&mut *self.shared.spare.lock());
        let (mut batch, shared) = (mem::replace(&mut self.batch, spare), Arc::clone(&self.shared));
        self.has_sent = true;
        call::spawn(env, self.lanes.bulk, move || {
            let mut writer = shared.take_writer()?;
            writer.write(&batch)?;
            writer.pause()?;
            batch.clear();
            *shared.spare.lock() = batch;
            *shared.writer.lock() = Some(writer);
            Ok(())
        })
    }

    #[napi]
    pub fn finish<'env>(&mut self, env: &'env Env) -> Promised<'env, Committed> {
        let (tail, shared) = (mem::take(&mut self.batch), Arc::clone(&self.shared));
        let pool = if self.has_sent { self.lanes.bulk } else { pool_for(tail.len(), self.lanes) };
        call::spawn(env, pool, move || {
            shared.spare.lock().shrink_to_fit();
            commit(shared.take_writer()?, &tail)
        })
    }

    #[napi]
    pub fn discard<'env>(&mut self, env: &'env Env) -> Promised<'env, ()> {
        let (writer, shared) = (self.shared.writer.lock().take(), Arc::clone(&self.shared));
        self.batch = Vec::new();
        call::spawn(env, self.lanes.write, move || {
            shared.spare.lock().shrink_to_fit();
            drop(writer);
            Ok(())
        })
    }
}

/// Reached with a writer only when a source stalled for good.
impl Drop for Upload {
    fn drop(&mut self) {
        let Some(writer) = self.shared.writer.lock().take() else { return };
        let discard = move || {
            _ = call::without_panic(move || {
                drop(writer);
                Ok(())
            });
        };
        // At the environment's end, the process may exit before another thread gets to it.
        if self.closing.check().is_err() { discard() } else { self.lanes.write.run(discard) }
    }
}

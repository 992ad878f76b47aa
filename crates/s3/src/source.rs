//! A download that takes up where it left off, after a broken connection or a long pause.

use std::ops::Range;
use std::sync::Arc;

use bytes::{Buf, Bytes};
use futures_util::StreamExt;
use futures_util::stream::BoxStream;
use object_store::GetOptions;
use object_store::path::Path;
use parking_lot::Mutex;
use tokio::sync::Semaphore;
use tokio::task::JoinSet;

use crate::bucket::{Bucket, is_beyond_the_end};
use crate::failure::{Attempt, CONNECTION_LOST, Failure, REQUEST};
use crate::retry::Backoff;
use crate::runtime::{runtime, wait};
use semiont_disk::cancel::Cancel;
use semiont_disk::error::{NOT_FOUND, Result};
use semiont_store::backend::{Source, WHOLE};

/// One permit for each connection that paused downloads may keep, in the whole process.
static ROOM_TO_LINGER: Semaphore = Semaphore::const_new(128);
/// The largest offset that every server can parse.
const MAX_OFFSET: u64 = i64::MAX as u64;

type Body = BoxStream<'static, object_store::Result<Bytes>>;

pub struct ObjectSource {
    bucket: Arc<Bucket>,
    name: Path,
    cancel: Cancel,
    object_size: u64,
    size: u64,
    /// The part of the object that has yet to arrive.
    awaited: Range<u64>,
    arrived: Bytes,
    body: Option<Body>,
    paused: Option<Paused>,
}

struct Paused {
    body: Arc<Mutex<Option<Body>>>,
    /// Dropping it stops the timer.
    _hang_up: JoinSet<()>,
}

impl ObjectSource {
    pub fn open(
        bucket: &Arc<Bucket>,
        name: Path,
        range: Range<u64>,
        cancel: &Cancel,
    ) -> Result<Option<Self>> {
        let opened = wait(cancel, bucket.retry("read", &name, || try_open(bucket, &name, range.clone())))?;
        Ok(opened.map(|Opened { object_size, range, body }| Self {
            bucket: Arc::clone(bucket),
            name,
            cancel: cancel.clone(),
            object_size,
            size: range.end - range.start,
            awaited: range,
            arrived: Bytes::new(),
            body,
            paused: None,
        }))
    }

    /// Every chunk gets all the retries, so a long download survives any number of breaks.
    async fn receive(&mut self) -> Result<Bytes> {
        let mut backoff = Backoff::new(self.bucket.settings.max_retries);
        loop {
            if let Some(outcome) = backoff.judge(self.try_receive().await).await {
                return outcome.map_err(|failure| self.bucket.error("read", &self.name, failure));
            }
        }
    }

    async fn try_receive(&mut self) -> Attempt<Bytes> {
        let kept = self.body.take().or_else(|| self.paused.take()?.body.lock().take());
        let mut body = match kept {
            Some(body) => body,
            None => self.reopen().await?,
        };
        let cut_short = || Failure::transient(CONNECTION_LOST, "the answer ended early");
        let mut chunk = body.next().await.ok_or_else(cut_short)??;
        chunk.truncate(usize::try_from(self.awaited.end - self.awaited.start).unwrap_or(usize::MAX));
        self.awaited.start += chunk.len() as u64;
        self.body = (!self.awaited.is_empty()).then_some(body);
        Ok(chunk)
    }

    /// The ETag is no guide here: storing the same content again can change it.
    async fn reopen(&mut self) -> Attempt<Body> {
        match try_open(&self.bucket, &self.name, self.awaited.clone()).await? {
            Some(Opened { object_size, body: Some(body), .. }) if object_size == self.object_size => Ok(body),
            Some(_) => Err(Failure::lasting(REQUEST, "it changed its size while it was being read")),
            None => Err(Failure::lasting(NOT_FOUND, "it was removed while it was being read")),
        }
    }
}

struct Opened {
    object_size: u64,
    range: Range<u64>,
    body: Option<Body>,
}

async fn try_open(bucket: &Bucket, name: &Path, range: Range<u64>) -> Attempt<Option<Opened>> {
    let part = (range != WHOLE).then(|| range.start..range.end.min(MAX_OFFSET));
    if !part.as_ref().is_some_and(Range::is_empty) {
        match bucket.try_get(name, GetOptions::new().with_range(part)).await {
            Err(failure) if range != WHOLE && is_beyond_the_end(&failure) => {}
            outcome => {
                return Ok(outcome?.map(|found| Opened {
                    object_size: found.meta.size,
                    range: found.range.clone(),
                    body: Some(found.into_stream()),
                }));
            }
        }
    }
    Ok(bucket.try_head(name).await?.map(|meta| Opened { object_size: meta.size, range: 0..0, body: None }))
}

impl Source for ObjectSource {
    fn size(&self) -> u64 {
        self.size
    }

    fn is_whole(&self) -> bool {
        self.size == self.object_size && self.awaited.end == self.object_size
    }

    fn read(&mut self, buffer: &mut [u8]) -> Result<usize> {
        while self.arrived.is_empty() && !self.awaited.is_empty() {
            self.arrived = wait(&self.cancel.clone(), self.receive())?;
        }
        let count = buffer.len().min(self.arrived.len());
        self.arrived.copy_to_slice(&mut buffer[..count]);
        Ok(count)
    }

    fn pause(&mut self) {
        if let Some(body) = self.body.take()
            && let (Ok(room), Ok(runtime)) = (ROOM_TO_LINGER.try_acquire(), runtime())
        {
            let body = Arc::new(Mutex::new(Some(body)));
            let (lingering, cancel) = (Arc::downgrade(&body), self.cancel.clone());
            // Hanging up wastes all that the sockets have buffered, so a slow reader gets time.
            let linger = self.bucket.settings.idle_timeout;
            let mut hang_up = JoinSet::new();
            let timer = async move {
                let _room = room;
                let _ = tokio::time::timeout(linger, cancel.cancelled()).await;
                drop(lingering.upgrade().and_then(|body| body.lock().take()));
            };
            hang_up.spawn_on(timer, runtime.handle());
            self.paused = Some(Paused { body, _hang_up: hang_up });
        }
    }
}

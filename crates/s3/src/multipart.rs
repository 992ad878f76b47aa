//! An object made of parts, which nobody sees until it is complete.

use std::sync::Arc;
use std::sync::atomic::Ordering;
use std::time::Duration;

use bytes::Bytes;
use futures_util::FutureExt;
use futures_util::future::{BoxFuture, Shared};
use object_store::multipart::{MultipartStore, PartId};
use object_store::path::Path;
use object_store::{MultipartId, PutMultipartOptions};
use tokio::task::JoinSet;

use crate::bucket::{Bucket, MIB_IN_FLIGHT, attributes_of};
use crate::runtime::{runtime, wait};
use semiont_disk::cancel::Cancel;
use semiont_disk::error::{Error, INTERNAL, Result};
use semiont_store::media_type::MediaType;

pub const MIB: u64 = 1 << 20;
/// For one upload.
const PARTS_IN_FLIGHT: usize = 4;
pub const MAX_PARTS: u64 = 10_000;
pub const SMALLEST_PART: u64 = 8 * MIB;
const LARGEST_PART: u64 = 5 << 30;
const EQUAL_PARTS: u64 = MAX_PARTS / 2;
const PARTS_PER_DOUBLING: u64 = 500;
/// How long a failed call waits for its leftovers to go. After that they go in the background.
const CLEANUP_WAIT: Duration = Duration::from_secs(5);

/// Parts are equal, as R2 demands, unless content of unknown length would run out of them.
pub fn part_size(index: u64, size_hint: Option<u64>) -> u64 {
    let size = (size_hint.unwrap_or(0).div_ceil(EQUAL_PARTS * MIB) * MIB).clamp(SMALLEST_PART, LARGEST_PART);
    let doublings = index.checked_sub(EQUAL_PARTS).map_or(0, |beyond| 1 + beyond / PARTS_PER_DOUBLING);
    (size << doublings.min(10)).min(LARGEST_PART)
}

/// Dropping it before it is complete aborts it on the server. Drop it outside async code.
pub struct Upload {
    bucket: Arc<Bucket>,
    name: Path,
    media_type: MediaType,
    has_checksums: bool,
    /// Outlives a cancelled wait, since an upload whose id is lost can never be aborted.
    id: Shared<BoxFuture<'static, Result<MultipartId>>>,
    running: JoinSet<Result<(usize, PartId)>>,
    finished: Vec<(usize, PartId)>,
    is_complete: bool,
}

impl Upload {
    /// Its parts are given to `send`.
    pub fn of_bytes(bucket: &Arc<Bucket>, name: &Path, media_type: &MediaType) -> Self {
        Self::new(bucket, name, media_type, bucket.part_checksums.is_sent())
    }

    /// Its parts are made by `start`, and have no checksums.
    pub fn of_copies(bucket: &Arc<Bucket>, name: &Path, media_type: &MediaType) -> Self {
        Self::new(bucket, name, media_type, false)
    }

    fn new(bucket: &Arc<Bucket>, name: &Path, media_type: &MediaType, has_checksums: bool) -> Self {
        let options = PutMultipartOptions::from(attributes_of(media_type));
        let (owner, target) = (Arc::clone(bucket), name.clone());
        let id = async move {
            let header = &owner.part_checksums;
            let create = || async {
                match header.client(has_checksums).create_multipart_opts(&target, options.clone()).await {
                    Ok(id) => Ok(id),
                    Err(cause) => {
                        Err(owner.explain(&target, header.learn(cause.into(), has_checksums)).await)
                    }
                }
            };
            owner.retry("write", &target, create).await
        };
        Self {
            bucket: Arc::clone(bucket),
            name: name.clone(),
            media_type: media_type.clone(),
            has_checksums,
            id: id.boxed().shared(),
            running: JoinSet::new(),
            finished: Vec::new(),
            is_complete: false,
        }
    }

    pub fn name(&self) -> &Path {
        &self.name
    }

    pub fn parts(&self) -> usize {
        self.running.len() + self.finished.len()
    }

    /// Starts sending the next part, once there is room for it.
    pub fn send(&mut self, part: Bytes, cancel: &Cancel) -> Result<()> {
        if !self.has_checksums || self.bucket.takes_part_checksums.load(Ordering::Relaxed) {
            return wait(cancel, self.start_sending(part));
        }
        // An upload that promised checksums cannot go on without them. So until the server has
        // taken one, the first part goes alone, and is still at hand for a fresh start.
        let trial = wait(cancel, async {
            self.start_sending(part.clone()).await?;
            self.wait_until_running(0).await
        });
        if trial.is_err() && !self.bucket.part_checksums.is_sent() {
            *self = Self::new(&self.bucket, &self.name, &self.media_type, false);
            return wait(cancel, self.start_sending(part));
        }
        trial.map(|()| self.bucket.takes_part_checksums.store(true, Ordering::Relaxed))
    }

    async fn start_sending(&mut self, part: Bytes) -> Result<()> {
        let has_checksums = self.has_checksums;
        let mebibytes = part.len().div_ceil(MIB as usize).min(MIB_IN_FLIGHT) as u32;
        self.wait_for_turn().await?;
        let room = Arc::clone(&self.bucket.room_for_parts).acquire_many_owned(mebibytes).await;
        self.start(|bucket, name, id, index| async move {
            let _room = room;
            let header = &bucket.part_checksums;
            let put = || async {
                let sent =
                    header.client(has_checksums).put_part(&name, &id, index, part.clone().into()).await;
                sent.map_err(|cause| header.learn(cause.into(), has_checksums))
            };
            bucket.retry("write", &name, put).await
        })
        .await
    }

    /// Starts `make_part` for the next part, with the upload's name, its id and the part's index.
    pub async fn start<Work: Future<Output = Result<PartId>> + Send + 'static>(
        &mut self,
        make_part: impl FnOnce(Arc<Bucket>, Path, MultipartId, usize) -> Work,
    ) -> Result<()> {
        let id = self.wait_for_turn().await?;
        let index = self.parts();
        let work = make_part(Arc::clone(&self.bucket), self.name.clone(), id, index);
        self.running.spawn(async move { Ok((index, work.await?)) });
        Ok(())
    }

    pub async fn complete(&mut self) -> Result<()> {
        let id = self.id.clone().await?;
        self.wait_until_running(0).await?;
        self.finished.sort_by_key(|(index, _)| *index);
        let Self { bucket, name, finished, .. } = &*self;
        let complete = || async {
            let parts = finished.iter().map(|(_, part)| part.clone()).collect();
            Ok(bucket.client.complete_multipart(name, &id, parts).await?)
        };
        bucket.retry("write", name, complete).await?;
        self.is_complete = true;
        Ok(())
    }

    async fn wait_for_turn(&mut self) -> Result<MultipartId> {
        self.wait_until_running(PARTS_IN_FLIGHT - 1).await?;
        self.id.clone().await
    }

    async fn wait_until_running(&mut self, at_most: usize) -> Result<()> {
        while self.running.len() > at_most
            && let Some(ended) = self.running.join_next().await
        {
            self.finished.push(ended.map_err(|panic| Error::new(INTERNAL, panic.to_string()))??);
        }
        Ok(())
    }
}

impl Drop for Upload {
    fn drop(&mut self) {
        if self.is_complete {
            return;
        }
        let (bucket, name, id) = (Arc::clone(&self.bucket), self.name.clone(), self.id.clone());
        let mut running = std::mem::take(&mut self.running);
        clean_up(async move {
            running.shutdown().await;
            let id = id.await?;
            bucket
                .retry("abort", &name, || async { Ok(bucket.client.abort_multipart(&name, &id).await?) })
                .await
        });
    }
}

/// Removes leftovers, whether or not the call was cancelled. A failure is not the caller's:
/// collection and the bucket's lifecycle rule take what remains.
pub fn clean_up(work: impl Future<Output = Result<()>> + Send + 'static) {
    if let Ok(runtime) = runtime() {
        let task = runtime.spawn(work);
        let _ = runtime.block_on(async { tokio::time::timeout(CLEANUP_WAIT, task).await });
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    const LARGEST_OBJECT: u64 = 5 << 40;

    #[test]
    fn content_of_unknown_or_understated_length_never_runs_out_of_parts() {
        for hint in [None, Some(0), Some(100 << 30)] {
            let sizes = (0..MAX_PARTS).map(|index| part_size(index, hint));
            assert!(sizes.clone().all(|size| (5 * MIB..=5 << 30).contains(&size)));
            assert!(sizes.sum::<u64>() >= LARGEST_OBJECT);
        }
    }

    proptest! {
        #[test]
        fn content_of_known_length_has_equal_parts(size in prop_oneof![1..1_u64 << 36, 1..=LARGEST_OBJECT]) {
            let first = part_size(0, Some(size));
            let count = size.div_ceil(first);
            prop_assert!((5 * MIB..=5 << 30).contains(&first) && count <= MAX_PARTS);
            prop_assert_eq!(part_size(count - 1, Some(size)), first);
        }
    }
}

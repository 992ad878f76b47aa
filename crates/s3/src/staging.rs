//! A key holds the content's hash, which is known only after the last byte. So content waits in
//! memory for a single request, or goes to a temporary object that the server then copies.

use std::sync::Arc;

use bytes::Bytes;
use object_store::PutPayload;
use object_store::path::Path;
use tokio::sync::{Semaphore, SemaphorePermit};

use crate::bucket::Bucket;
use crate::copy::copy;
use crate::failure::{Failure, REQUEST};
use crate::multipart::{SMALLEST_PART, Upload, clean_up, part_size};
use crate::part_buffer::PartBuffer;
use crate::runtime::wait;
use semiont_disk::cancel::Cancel;
use semiont_disk::error::Result;
use semiont_disk::names::temporary_name;
use semiont_store::backend::Staging;
use semiont_store::checksum::Checksum;
use semiont_store::layout::Key;
use semiont_store::media_type::MediaType;

/// The most that one write of known length keeps in memory, to save the server a copy.
const MAX_HELD: u64 = 16 * SMALLEST_PART;
/// One permit for each part that such writes may hold, in the whole process.
static ROOM_TO_HOLD: Semaphore = Semaphore::const_new(32);

pub struct ObjectStaging {
    bucket: Arc<Bucket>,
    media_type: MediaType,
    size_hint: Option<u64>,
    cancel: Cancel,
    size: u64,
    /// Full parts, while there is no upload.
    held: Vec<(Bytes, SemaphorePermit<'static>)>,
    /// It moves on only once a byte follows it, so content of exactly one part needs no upload.
    last_part: Option<PartBuffer>,
    // Dropped in this order: an upload that is aborted can no longer become the temporary object.
    upload: Option<Upload>,
    temporary: Option<Temporary>,
}

impl ObjectStaging {
    pub fn new(bucket: Arc<Bucket>, media_type: MediaType, size_hint: Option<u64>, cancel: Cancel) -> Self {
        let held = Vec::new();
        Self {
            bucket,
            media_type,
            size_hint,
            cancel,
            size: 0,
            held,
            last_part: None,
            upload: None,
            temporary: None,
        }
    }

    /// Never waits for room to hold, since those who have it may be waiting for their own sources.
    fn hold_or_send(&mut self, part: Bytes) -> Result<()> {
        let may_hold = self.upload.is_none()
            && self.size_hint.is_some_and(|size| (1..=MAX_HELD).contains(&size))
            && self.size < MAX_HELD;
        if may_hold && let Ok(room) = ROOM_TO_HOLD.try_acquire() {
            self.held.push((part, room));
            return Ok(());
        }
        let upload = match &mut self.upload {
            Some(upload) => upload,
            None => {
                let name = self.bucket.name(&temporary_name()?)?;
                self.upload.insert(Upload::of_bytes(&self.bucket, &name, &self.media_type))
            }
        };
        let mut parts = self.held.drain(..).map(|(part, _room)| part).chain([part]);
        parts.try_for_each(|part| upload.send(part, &self.cancel))
    }
}

impl Staging for ObjectStaging {
    fn append(&mut self, mut bytes: &[u8]) -> Result<()> {
        while !bytes.is_empty() {
            if let Some(full) = self.last_part.take_if(|part| part.is_full()) {
                self.hold_or_send(Bytes::from_owner(full))?;
            }
            let part = match &mut self.last_part {
                Some(part) => part,
                None => {
                    let index = self.upload.as_ref().map_or(self.held.len(), Upload::parts);
                    self.last_part.insert(PartBuffer::new(part_size(index as u64, self.size_hint))?)
                }
            };
            let rest = part.fill(bytes);
            self.size += (bytes.len() - rest.len()) as u64;
            bytes = rest;
        }
        Ok(())
    }

    fn commit(mut self: Box<Self>, tail: &[u8], checksum: &Checksum) -> Result<String> {
        let key = Key { checksum: *checksum, media_type: self.media_type.clone() };
        let name = self.bucket.name(&key.relative_path())?;
        let last_part = if self.size == 0 && tail.len() as u64 <= SMALLEST_PART {
            Bytes::copy_from_slice(tail)
        } else {
            self.append(tail)?;
            self.last_part.take().map(Bytes::from_owner).unwrap_or_default()
        };

        let Self { bucket, media_type, cancel, size, held, upload, temporary, .. } = &mut *self;
        if let Some(upload) = upload {
            upload.send(last_part, cancel)?;
            // Set first, because the server may complete an upload and its answer be lost.
            *temporary = Some(Temporary { bucket: Arc::clone(bucket), name: upload.name().clone() });
            let completed = wait(cancel, upload.complete());
            // The object itself is the proof: MinIO refuses a completion that is repeated.
            match wait(cancel, bucket.head(upload.name())) {
                Ok(Some(joined)) if joined.size == *size => {}
                looked => {
                    completed.and(looked)?;
                    let failure = Failure::lasting(REQUEST, "the server did not join all the parts");
                    return Err(bucket.error("write", upload.name(), failure));
                }
            }
            copy(bucket, upload.name(), &name, *size, media_type, cancel)?;
        } else {
            let content: PutPayload = held.iter().map(|(part, _)| part.clone()).chain([last_part]).collect();
            wait(cancel, bucket.put(&name, content, media_type, *checksum))?;
        }
        Ok(bucket.url(&name))
    }
}

/// Dropping it deletes the object.
struct Temporary {
    bucket: Arc<Bucket>,
    name: Path,
}

impl Drop for Temporary {
    fn drop(&mut self) {
        let (bucket, name) = (Arc::clone(&self.bucket), self.name.clone());
        clean_up(async move { bucket.delete(&name).await });
    }
}

//! Memory for one part. It is reused for a while, as fresh pages can cost more than hashing them.

use std::mem;
use std::time::Duration;

use parking_lot::Mutex;

use crate::multipart::SMALLEST_PART;
use crate::runtime::runtime;
use semiont_disk::error::{Error, Result};
use semiont_disk::os;

const MAX_SPARES: usize = 16;
const SPARE_LIFETIME: Duration = Duration::from_secs(10);

/// `Some` while a timer runs that will free them all.
static SPARES: Mutex<Option<Spares>> = Mutex::new(None);

#[derive(Default)]
struct Spares {
    buffers: Vec<Vec<u8>>,
    were_used: bool,
}

pub struct PartBuffer {
    bytes: Vec<u8>,
    size: u64,
}

impl PartBuffer {
    pub fn new(size: u64) -> Result<Self> {
        let spare = SPARES.lock().as_mut().filter(|_| size == SMALLEST_PART).and_then(|it| it.buffers.pop());
        Ok(Self { bytes: spare.map_or_else(|| allocate(size), Ok)?, size })
    }

    pub fn is_full(&self) -> bool {
        self.bytes.len() as u64 == self.size
    }

    /// Returns what did not fit.
    pub fn fill<'a>(&mut self, bytes: &'a [u8]) -> &'a [u8] {
        let (fitting, rest) = bytes.split_at(bytes.len().min(self.size as usize - self.bytes.len()));
        self.bytes.extend_from_slice(fitting);
        rest
    }
}

fn allocate(size: u64) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    bytes.try_reserve_exact(usize::try_from(size).unwrap_or(usize::MAX)).map_err(|_| {
        Error::new("ENOMEM", format!("There is not enough memory for a part of {size} bytes"))
    })?;
    os::expect_to_fill(bytes.spare_capacity_mut());
    Ok(bytes)
}

impl AsRef<[u8]> for PartBuffer {
    fn as_ref(&self) -> &[u8] {
        &self.bytes
    }
}

impl Drop for PartBuffer {
    fn drop(&mut self) {
        let Ok(runtime) = runtime() else { return };
        let mut spares = SPARES.lock();
        let spares = spares.get_or_insert_with(|| {
            runtime.spawn(free_spares_when_idle());
            Spares::default()
        });
        spares.were_used = true;
        if self.size == SMALLEST_PART && spares.buffers.len() < MAX_SPARES {
            self.bytes.clear();
            spares.buffers.push(mem::take(&mut self.bytes));
        }
    }
}

async fn free_spares_when_idle() {
    while SPARES.lock().take_if(|spares| !mem::take(&mut spares.were_used)).is_none() {
        tokio::time::sleep(SPARE_LIFETIME).await;
    }
}

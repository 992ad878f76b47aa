//! The threads that drive sockets. They start at the first request, never at load.

use std::sync::OnceLock;

use parking_lot::Mutex;
use tokio::runtime::{Builder, Runtime};

use semiont_disk::cancel::Cancel;
use semiont_disk::error::{Error, INTERNAL, Result};
use semiont_disk::parallel;

const MAX_THREADS: usize = 4;

pub fn runtime() -> Result<&'static Runtime> {
    static RUNTIME: OnceLock<Runtime> = OnceLock::new();
    static STARTING: Mutex<()> = Mutex::new(());
    if let Some(runtime) = RUNTIME.get() {
        return Ok(runtime);
    }
    // A failure, such as a shortage of descriptors, is not remembered: the next call tries again.
    let _only_starter = STARTING.lock();
    if let Some(runtime) = RUNTIME.get() {
        return Ok(runtime);
    }
    let runtime = Builder::new_multi_thread()
        .worker_threads(parallel::cores().min(MAX_THREADS))
        .thread_name("semiont-s3")
        .enable_all()
        .build()
        .map_err(|cause| Error::new(INTERNAL, format!("Could not start the threads for S3: {cause}")))?;
    Ok(RUNTIME.get_or_init(|| runtime))
}

/// Blocks until `work` is done, or drops it once `cancel` fires.
pub fn wait<T>(cancel: &Cancel, work: impl Future<Output = Result<T>>) -> Result<T> {
    runtime()?.block_on(async {
        tokio::select! {
            biased;
            aborted = cancel.cancelled() => Err(aborted),
            outcome = work => outcome,
        }
    })
}

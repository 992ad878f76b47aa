//! all-MiniLM-L6-v2, fetched once into the user's cache folder.

use std::fs::{self, File, TryLockError};
use std::path::{Path, PathBuf};
use std::time::Duration;

use crate::download::{Download, DownloadProgress, RemoteFile};
use crate::environment::Environment;
use crate::{MODEL_UNAVAILABLE, http, waiting};
use semiont_disk::cancel::Cancel;
use semiont_disk::error::{ABORTED, Error, IoContext, Result};
use semiont_disk::names::is_temporary;
use semiont_disk::paths::folder_of;
use semiont_disk::publish::create_folders;
use semiont_store::checksum::Checksum;

pub const NAME: &str = "all-MiniLM-L6-v2";
/// What it was trained on. Its own files say 128 and 512.
pub const WINDOW: usize = 256;
const REPOSITORY: &str = "Xenova/all-MiniLM-L6-v2";
const REVISION: &str = "751bff37182d3f1213fa05d7196b954e230abad9";

pub const TOKENIZER: RemoteFile = RemoteFile {
    name: "tokenizer.json",
    size: 711_661,
    sha256: "da0e79933b9ed51798a3ae27893d3c5fa4a201126cef75586296df9b4d2c62a0",
};
pub const WEIGHTS: RemoteFile = RemoteFile {
    name: "onnx/model.onnx",
    size: 90_387_606,
    sha256: "759c3cd2b7fe7e93933ad23c4c9181b7396442a2ed746ec7c1d46192c469c46e",
};

/// Returns a folder that holds sound copies of both files.
pub fn provide(env: &Environment, progress: &DownloadProgress, cancel: &Cancel) -> Result<PathBuf> {
    let folder = env.cache_folder().join(NAME);
    if missing(&folder).is_empty() {
        return Ok(folder);
    }
    match fetch(&folder, env, progress, cancel) {
        Ok(()) => Ok(folder),
        Err(error) if error.code == ABORTED => Err(error),
        Err(error) => Err(Error::new(
            MODEL_UNAVAILABLE,
            format!(
                "The model {NAME} could not be downloaded to '{}': {error}\n\
                 - Set HTTPS_PROXY for a proxy, HF_ENDPOINT for a mirror, or XDG_CACHE_HOME for another cache.\n\
                 - Or copy {} and {} of huggingface.co/{REPOSITORY} to a folder, and pass `embedding: {{ folder }}`.\n\
                 - Or pass `embedding: false` to search by words alone.",
                folder.display(),
                TOKENIZER.name,
                WEIGHTS.name,
            ),
        )),
    }
}

fn missing(folder: &Path) -> Vec<RemoteFile> {
    let is_sound = |file: &RemoteFile| {
        fs::read(folder.join(file.name)).is_ok_and(|bytes| Checksum::of(&bytes).to_string() == file.sha256)
    };
    [TOKENIZER, WEIGHTS].into_iter().filter(|file| !is_sound(file)).collect()
}

fn fetch(folder: &Path, env: &Environment, progress: &DownloadProgress, cancel: &Cancel) -> Result<()> {
    let _turn = take_turn(folder, cancel)?;
    let files = missing(folder);
    let failed = |cause: String| Error::new(MODEL_UNAVAILABLE, cause);
    let client = http::client(env, true, Duration::from_secs(120)).map_err(failed)?;
    let total_bytes = files.iter().map(|file| file.size).sum();
    let mut download = Download { client, progress, cancel, bytes: 0, total_bytes };
    let endpoint = env.get("HF_ENDPOINT").unwrap_or("https://huggingface.co").trim_end_matches('/');
    for file in files {
        let url = http::parse(&format!("{endpoint}/{REPOSITORY}/resolve/{REVISION}/{}", file.name));
        let target = folder.join(file.name);
        remove_partial_files(folder_of(&target));
        download.fetch(url.ok_or_else(|| failed("HF_ENDPOINT is not a URL".to_owned()))?, &file, &target)?;
    }
    Ok(())
}

/// Processes that start together download once.
fn take_turn(folder: &Path, cancel: &Cancel) -> Result<File> {
    create_folders(folder)?;
    let path = folder.join(".lock");
    let lock = File::create(&path).during("open", &path)?;
    while matches!(lock.try_lock(), Err(TryLockError::WouldBlock)) {
        waiting::sleep(Duration::from_millis(50), cancel)?;
    }
    Ok(lock)
}

/// Those of a process that was killed.
fn remove_partial_files(folder: &Path) {
    for entry in fs::read_dir(folder).into_iter().flatten().flatten() {
        if entry.file_name().to_str().is_some_and(is_temporary) {
            let _ = fs::remove_file(entry.path());
        }
    }
}

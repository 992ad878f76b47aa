//! Fetches a file whose checksum is known. It gets its name only when it is whole and sound.

use std::io::Read;
use std::path::Path;

use parking_lot::Mutex;
use reqwest::Url;
use reqwest::blocking::Client;
use serde::Serialize;

use crate::waiting::unless_cancelled;
use crate::{MODEL_UNAVAILABLE, http};
use semiont_disk::cancel::Cancel;
use semiont_disk::error::{Error, Result};
use semiont_disk::paths::folder_of;
use semiont_disk::publish::{Durability, Folder};
use semiont_store::checksum::Hasher;

const PIECE: u64 = 512 << 10;

pub struct RemoteFile {
    pub name: &'static str,
    pub size: u64,
    pub sha256: &'static str,
}

#[derive(Debug, Clone, Serialize)]
#[serde(rename_all = "camelCase")]
struct Progress {
    file: &'static str,
    bytes: u64,
    total_bytes: u64,
}

/// Lets another thread see how far a download is. It serializes as `null` until one starts.
#[derive(Default)]
pub struct DownloadProgress(Mutex<Option<Progress>>);

impl Serialize for DownloadProgress {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> std::result::Result<S::Ok, S::Error> {
        self.0.lock().serialize(serializer)
    }
}

pub struct Download<'a> {
    pub client: Client,
    pub progress: &'a DownloadProgress,
    pub cancel: &'a Cancel,
    /// Of all the files together.
    pub bytes: u64,
    pub total_bytes: u64,
}

impl Download<'_> {
    pub fn fetch(&mut self, url: Url, file: &RemoteFile, target: &Path) -> Result<()> {
        let source = http::shown(&url);
        let failed = |cause: String| Error::new(MODEL_UNAVAILABLE, format!("{source}: {cause}"));
        let request = self.client.get(url);
        let response = unless_cancelled(self.cancel, || request.send()?.error_for_status())?;
        // One byte too many is enough to fail the checksum.
        let mut body = response.map_err(|cause| failed(http::describe(cause)))?.take(file.size + 1);
        let folder = Folder::create(folder_of(target), Durability::Full)?;
        let (mut partial, mut hasher) = (folder.temp_file(target)?, Hasher::default());
        loop {
            let (bytes, total_bytes) = (self.bytes.min(self.total_bytes), self.total_bytes);
            *self.progress.0.lock() = Some(Progress { file: file.name, bytes, total_bytes });
            let read = unless_cancelled(self.cancel, move || {
                let mut piece = Vec::new();
                body.by_ref().take(PIECE).read_to_end(&mut piece).map(|_| (piece, body))
            })?;
            let (piece, rest) = read.map_err(|cause| failed(format!("it was cut short: {cause}")))?;
            if piece.is_empty() {
                break;
            }
            hasher.update(&piece);
            partial.write(&piece)?;
            self.bytes += piece.len() as u64;
            body = rest;
        }
        let actual = hasher.finish().to_string();
        if actual != file.sha256 {
            return Err(failed(format!("its SHA-256 checksum is {actual}, but should be {}", file.sha256)));
        }
        folder.publish(&mut partial, target)
    }
}

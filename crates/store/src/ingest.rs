//! Stores files and other byte sources, and detects their media type when none is given.

use std::io::{self, ErrorKind, Read};
use std::path::Path;

use serde::Serialize;

use crate::media_type::MediaType;
use crate::store::Store;
use crate::writer::{Stored, WriteOptions};
use semiont_disk::error::{Error, INVALID_VALUE, IoContext, Result};
use semiont_disk::os;

const PIECE: usize = 2 << 20;

/// Where the media type comes from.
#[derive(Clone, Copy)]
pub enum Typing<'a> {
    Given(&'a str),
    /// Worked out from the start of the content.
    Detected(&'a dyn Fn(&[u8]) -> &'static str),
}

#[derive(Debug, Serialize)]
#[serde(rename_all = "camelCase")]
pub struct Ingested {
    #[serde(flatten)]
    pub stored: Stored,
    /// As it was given, or as it was detected.
    pub media_type: String,
}

pub fn store_file(store: &Store, path: &Path, typing: Typing<'_>, options: WriteOptions) -> Result<Ingested> {
    let file = os::open_to_read(path).during("open", path)?;
    let metadata = file.metadata().during("fstat", path)?;
    if metadata.is_dir() {
        return Err(io::Error::from(ErrorKind::IsADirectory)).during("read", path);
    }
    if !metadata.is_file() {
        // A read of a pipe or a device can wait for ever, and nothing could abort it.
        let message = format!("'{}' is not a regular file. Store it as a stream", path.display());
        return Err(Error::new(INVALID_VALUE, message).with("path", path.to_string_lossy()));
    }
    store_reader(store, file, path, typing, WriteOptions { size_hint: Some(metadata.len()), ..options })
}

/// Reads `source` to its end. `path` names it in errors.
pub fn store_reader(
    store: &Store,
    mut source: impl Read,
    path: &Path,
    typing: Typing<'_>,
    options: WriteOptions,
) -> Result<Ingested> {
    let mut piece =
        Vec::with_capacity(options.size_hint.map_or(PIECE, |size| size.min(PIECE as u64) as usize));
    let mut read_piece = |piece: &mut Vec<u8>| {
        piece.clear();
        source.by_ref().take(PIECE as u64).read_to_end(piece).during("read", path)
    };
    read_piece(&mut piece)?;
    let media_type = match typing {
        Typing::Given(media_type) => media_type,
        Typing::Detected(detect) => detect(&piece),
    };
    let mut writer = store.writer(&MediaType::parse(media_type)?, options);
    while piece.len() == PIECE {
        writer.write(&piece)?;
        read_piece(&mut piece)?;
    }
    Ok(Ingested { stored: writer.commit(&piece)?, media_type: media_type.to_owned() })
}

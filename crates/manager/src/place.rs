//! Where a library is, and the checks that its catalog and its store belong together. A catalog
//! with another's store would name none of that content, and could free it.

use std::collections::HashMap;
use std::fs::DirBuilder;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use crate::blobs::Blobs;
use crate::incoming::Incoming;
use semiont_catalog::NOT_A_LIBRARY;
use semiont_catalog::postgres::Postgres;
use semiont_catalog::sqlite::Sqlite;
use semiont_disk::cancel::Cancel;
use semiont_disk::error::{Error, IoContext, Result};
use semiont_disk::publish::{Durability, Folder, create_folders};
use semiont_store::Store;
use semiont_store::backend::{Found, Scope};
use semiont_store::checksum::Checksum;
use semiont_store::filesystem::Filesystem;
use semiont_store::layout::Key;
use semiont_store::media_type::MediaType;
use semiont_store::writer::WriteOptions;

const CATALOG: &str = "catalog.sqlite";
const STORE: &str = "representations";
const SEAL_TYPE: &str = "application/vnd.semiont.library";

/// It has no `Debug`, since a URL may hold a password.
#[derive(Clone)]
pub enum Place {
    /// Absolute.
    Folder(PathBuf),
    /// `scratch` is how the path of a folder on this machine starts.
    Shared { url: String, variables: HashMap<String, String>, store: Store, scratch: String },
}

pub(crate) struct Opened {
    pub blobs: Blobs,
    pub incoming: Incoming,
    pub catalog_file: Option<PathBuf>,
}

impl Place {
    /// The store that a library in this folder would have.
    pub fn store_in(folder: &Path) -> Store {
        Store::new(Filesystem::new(&folder.join(STORE), Durability::Full), true)
    }

    pub(crate) fn has_catalog(folder: &Path) -> Result<bool> {
        let file = folder.join(CATALOG);
        Ok(folder.is_dir() && file.try_exists().during("stat", &file)?)
    }

    /// Makes what is missing.
    pub(crate) fn open(self) -> Result<Opened> {
        match self {
            Self::Folder(folder) => open_folder(&folder),
            Self::Shared { url, variables, store, scratch } => {
                let catalog = Postgres::open(&url, &variables, true)?;
                let seal = Some(seal(&store, &catalog)?);
                let incoming = Incoming(private_folder(&scratch, catalog.identity())?);
                Ok(Opened {
                    blobs: Blobs { store, catalog: Arc::new(catalog), seal },
                    incoming,
                    catalog_file: None,
                })
            }
        }
    }
}

fn open_folder(folder: &Path) -> Result<Opened> {
    let file = folder.join(CATALOG);
    let has_content = folder.join(STORE).read_dir().is_ok_and(|mut names| names.next().is_some());
    if has_content && !file.metadata().is_ok_and(|file| file.len() > 0) {
        let message = format!(
            "'{}' holds a content store but no {CATALOG}. Restore the catalog, or name another folder",
            folder.display()
        );
        return Err(Error::new(NOT_A_LIBRARY, message).with("path", folder.to_string_lossy()));
    }
    create_folders(folder)?;
    let catalog = Arc::new(Sqlite::open(&file)?);
    Folder::open_unlocked(folder, Durability::Full)?.flush()?;
    let blobs = Blobs { store: Place::store_in(folder), catalog, seal: None };
    Ok(Opened { blobs, incoming: Incoming(folder.join("incoming")), catalog_file: Some(file) })
}

/// A shared store holds its catalog's identity as a blob. Paths and endpoints differ from machine
/// to machine, so they could not tell. A catalog seals one store, which must be empty.
fn seal(store: &Store, catalog: &Postgres) -> Result<Key> {
    let identity = catalog.identity().as_bytes();
    let key = Key { checksum: Checksum::of(identity), media_type: MediaType::parse(SEAL_TYPE)? };
    let cancel = Cancel::default();
    let refusal = |advice: &str| {
        let seal = store.backend().locate(&key);
        Error::new(NOT_A_LIBRARY, format!("The store is not this catalog's, as it lacks '{seal}'. {advice}"))
    };
    let holds_other_content = || {
        let is_other = |found: &Result<Found>| match found {
            Ok(Found::Content(entry)) => entry.key != key,
            other => other.is_err(),
        };
        store.walk(Scope::default(), &cancel).find(is_other).transpose().map(|found| found.is_some())
    };
    catalog.adopt_store(|| {
        if !holds_other_content()? {
            store.writer(&key.media_type, WriteOptions::default()).commit(identity)?;
            // Another new catalog may have sealed it since the first look.
            if !holds_other_content()? {
                return Ok(());
            }
            store.backend().remove(&key, &cancel)?;
        }
        Err(refusal("A new catalog needs an empty one"))
    })?;
    match store.backend().stat(&key, &cancel)? {
        Some(_) => Ok(key),
        None => Err(refusal("Name the store that it was made with")),
    }
}

/// Content passes through it, so it is for this user alone.
fn private_folder(prefix: &str, identity: &str) -> Result<PathBuf> {
    let (folder, mut builder) = (PathBuf::from(format!("{prefix}-{identity}")), DirBuilder::new());
    #[cfg(unix)]
    std::os::unix::fs::DirBuilderExt::mode(&mut builder, 0o700);
    builder.recursive(true).create(&folder).during("mkdir", &folder)?;
    Ok(folder)
}

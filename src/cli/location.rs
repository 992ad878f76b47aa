//! STORE as people type it: a folder or an S3 URL.

use std::env;
use std::path::{self, Path, PathBuf};
use std::str::FromStr;

use super::console::Console;
use super::{format, wrong_use};
use semiont_disk::cancel::Cancel;
use semiont_disk::error::{Error, IfPresent, IoContext, Result};
use semiont_disk::os;
use semiont_disk::publish::{self, Durability};
use semiont_events::{Project, STORE_FOLDER, STORE_FOLDERS, has_semiont_folder, is_behind_dead_link};
use semiont_s3::S3;
use semiont_store::Store;
use semiont_store::backend::{Found, Scope};
use semiont_store::filesystem::Filesystem;

const NO_STORE: &str = "ERR_NO_STORE";
const DURABILITY: &str = "SEMIONT_CONTENT_DURABILITY";
/// So many files without any content among them are something else than a store.
const FILES_TO_SAMPLE: usize = 1000;

#[derive(Clone)]
pub enum Location {
    Folder(PathBuf),
    Bucket(String),
}

/// The store does not verify on reading: each command that reads asks for that itself.
pub struct Opened {
    pub store: Store,
    /// The path or URL of the folder that holds the media types.
    pub name: String,
    /// Absolute, and as the user reached it. A bucket has none.
    pub folder: Option<PathBuf>,
    is_new: bool,
}

impl FromStr for Location {
    type Err = &'static str;

    fn from_str(text: &str) -> std::result::Result<Self, Self::Err> {
        let is_scheme = |it: &str| it.len() > 1 && it.chars().all(|c| c.is_ascii_alphanumeric());
        match text.split_once(":/") {
            Some(("s3", rest)) if rest.starts_with('/') => {
                Ok(Self::Bucket(text.trim_end_matches('/').to_owned()))
            }
            // As a folder, a mistyped URL would take a copy that its owner believes to be in a bucket.
            Some((scheme, _)) if is_scheme(scheme) => Err("the only URL for a store is s3://bucket/prefix"),
            _ if text.starts_with("s3:") => Err("the only URL for a store is s3://bucket/prefix"),
            _ if text.is_empty() || text == "-" => Err("a store is a folder or s3://bucket/prefix"),
            _ => Ok(Self::Folder(text.into())),
        }
    }
}

impl Location {
    /// Fails unless a store is there, so that a slip is not taken for a sound, empty store.
    pub fn open(&self, cancel: &Cancel) -> Result<Opened> {
        let opened = self.find(cancel)?;
        if !opened.is_new {
            return Ok(opened);
        }
        let (place, reason) = match self {
            Self::Bucket(url) => (url.clone(), "no content has that prefix"),
            Self::Folder(path) => (
                path.display().to_string(),
                if is_behind_dead_link(&path.join(STORE_FOLDER)) {
                    "a symbolic link leads nowhere"
                } else if !path.exists() {
                    "there is no such folder"
                } else if has_semiont_folder(path) {
                    "it is a working tree, which only audit works on"
                } else {
                    "it holds neither representations/ nor any content"
                },
            ),
        };
        Err(Error::new(NO_STORE, format!("No store at '{place}': {reason}")).with("path", place))
    }

    /// The store may be new. Nothing is made until content is written.
    pub fn open_to_write(&self, cancel: &Cancel) -> Result<Opened> {
        let opened = self.find(cancel)?;
        if let (Self::Folder(path), Some(folder), true) = (self, &opened.folder, opened.is_new) {
            check_new_place(path, folder, cancel)?;
        }
        opened.write_as_its_owner();
        Ok(opened)
    }

    fn find(&self, cancel: &Cancel) -> Result<Opened> {
        match self {
            Self::Folder(path) => find_in_folder(path, cancel),
            Self::Bucket(url) => find_in_bucket(url, cancel),
        }
    }
}

fn find_in_folder(path: &Path, cancel: &Cancel) -> Result<Opened> {
    let given: PathBuf = path::absolute(path).during("stat", path)?.components().collect();
    if given.metadata().during("stat", path).if_present()?.is_some_and(|it| !it.is_dir()) {
        return Err(wrong_use(format!("STORE must be a folder, but '{}' is a file", path.display())));
    }
    let durability = durability()?;
    let at = |folder: PathBuf| Opened {
        store: Store::new(Filesystem::new(&folder, durability), false),
        name: folder.to_string_lossy().into_owned(),
        is_new: !folder.is_dir(),
        folder: Some(folder),
    };
    if given.ends_with(STORE_FOLDER) {
        return Ok(at(given));
    }
    let inner = STORE_FOLDERS.iter().map(|folder| given.join(folder).components().collect::<PathBuf>());
    let mut stores = inner.filter(|folder| folder.is_dir()).map(at);
    if let Some(store) = stores.next() {
        return match stores.find(|other| !other.is_same_as(&store)) {
            Some(other) => Err(wrong_use(format!(
                "There are two stores, '{}' and '{}'. Name one of them",
                store.name, other.name
            ))),
            None => Ok(store),
        };
    }
    let itself = at(given.clone());
    Ok(if has_layout(&itself.store, cancel)? { itself } else { at(given.join(STORE_FOLDER)) })
}

/// In these places, content would lie where nobody looks for it.
fn check_new_place(given: &Path, folder: &Path, cancel: &Cancel) -> Result<()> {
    let refuse = |reason| Err(wrong_use(format!("No store is started at '{}': {reason}", given.display())));
    if has_semiont_folder(given) {
        return refuse(
            "it is a working tree. If it is to have a store, name its representations/".to_owned(),
        );
    }
    for above in folder.ancestors().skip(1).filter(|above| above.ends_with(STORE_FOLDER)) {
        if has_layout(&find_in_folder(above, cancel)?.store, cancel)? {
            return refuse(format!("it lies inside the store '{}'", above.display()));
        }
    }
    Ok(())
}

fn find_in_bucket(url: &str, cancel: &Cancel) -> Result<Opened> {
    let at = |name: String| -> Result<Opened> {
        let store = Store::new(S3::from_url(&name).map_err(|error| wrong_use(error.message))?, false);
        Ok(Opened { is_new: !has_layout(&store, cancel)?, store, name, folder: None })
    };
    let itself = at(url.to_owned())?;
    if !itself.is_new {
        return Ok(itself);
    }
    // Another tool may have uploaded a whole data folder.
    let inner = at(format!("{url}/{STORE_FOLDER}"))?;
    Ok(if inner.is_new { itself } else { inner })
}

fn has_layout(store: &Store, cancel: &Cancel) -> Result<bool> {
    let is_type = |name: &String| name.split_once("~1").is_some_and(|(a, b)| !a.is_empty() && !b.is_empty());
    if store.backend().type_folders(cancel)?.iter().any(is_type) {
        return Ok(true);
    }
    for found in store.walk(Scope::default(), cancel).take(FILES_TO_SAMPLE) {
        if let Found::Content(_) = found? {
            return Ok(true);
        }
    }
    Ok(false)
}

fn durability() -> Result<Durability> {
    match env::var_os(DURABILITY).unwrap_or_default().to_string_lossy().as_ref() {
        "" | "full" => Ok(Durability::Full),
        "relaxed" => Ok(Durability::Relaxed),
        other => Err(wrong_use(format!("{DURABILITY} must be 'full' or 'relaxed', but is {other:?}"))),
    }
}

impl Opened {
    pub fn is_same_as(&self, other: &Self) -> bool {
        self.name == other.name || other.folder.as_ref().is_some_and(|folder| self.is_in_folder(folder))
    }

    /// Whether this is the store whose media types lie in `folder`, by whatever path.
    pub fn is_in_folder(&self, folder: &Path) -> bool {
        self.folder.as_ref().is_some_and(|own| same_file::is_same_file(own, folder).unwrap_or(false))
    }

    pub fn belongs_to(&self, project: &Project) -> bool {
        project.store_folders().iter().any(|folder| self.is_in_folder(folder))
    }

    /// The project whose logs lie beside it.
    pub fn project(&self) -> Option<Project> {
        Project::around(self.folder.as_ref()?).find(|project| project.has_logs() && self.belongs_to(project))
    }

    /// What root makes in a backend's store must not be closed to the backend. A new store
    /// takes after the folder that it is made in.
    pub fn write_as_its_owner(&self) {
        let nearest = self.folder.iter().flat_map(|it| it.ancestors()).find_map(|it| it.metadata().ok());
        if let Some(model) = nearest.filter(|it| !(self.is_new && os::is_public_folder(it))) {
            publish::take_after(model);
        }
    }

    /// After a write, so that a mistyped target does not go unnoticed.
    pub fn announce_if_new(&self, console: &Console) {
        if self.is_new && !console.wants_json {
            console.note(format!("Created a store at {}", format::path(&self.name)));
        }
    }
}

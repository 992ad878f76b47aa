//! The one place where LIBRARY is opened.

use std::collections::BTreeSet;
use std::fs;
use std::ops::Deref;
use std::path::{self, Path, PathBuf};
use std::sync::Arc;
use std::thread;
use std::time::Duration;

use serde_json::{Value, json};

use super::embedding::{self, Embedding};
use super::host::Host;
use super::shared;
use semiont_catalog::{Filters, Item, NOT_A_LIBRARY};
use semiont_disk::cancel::Cancel;
use semiont_disk::error::{Error, INTERNAL, IfPresent, IoContext, NOT_FOUND, Result};
use semiont_disk::parallel;
use semiont_manager::Manager;
use semiont_store::checksum::Checksum;
use semiont_terminal::console::Console;
use semiont_terminal::prefix::Prefix;
use semiont_terminal::wrong_use;

const PAGE: usize = 256;
const QUEUE_POLL: Duration = Duration::from_millis(100);

#[derive(clap::Args)]
pub struct Location {
    /// The library's folder, or the postgres:// URL of its catalog
    #[arg(value_name = "LIBRARY")]
    library: PathBuf,
    /// Where a postgres:// library keeps its files: s3://bucket/prefix or a folder. It is needed once
    #[arg(long, display_order = 99)]
    pub store: Option<String>,
}

/// Whether the command stays long enough to work on the library's queue.
#[derive(Clone, Copy)]
pub enum Jobs {
    Leave,
    /// So many at once, or the default.
    Run(Option<u8>),
}

/// The host works on the one that was opened last. Dropping it closes it.
pub struct Library<'a> {
    /// Its own, or for a shared library one in this machine's cache, which may not exist.
    pub folder: PathBuf,
    host: &'a Host,
    manager: Arc<Manager>,
}

impl Location {
    pub fn new(library: &Path, store: Option<String>) -> Self {
        Self { library: library.to_owned(), store }
    }

    pub fn is_shared(&self) -> bool {
        self.url().is_some()
    }

    /// Without a model. It never starts a library.
    pub fn open<'a>(&self, host: &'a Host, console: &Console) -> Result<Library<'a>> {
        let is_there = match self.url() {
            Some(url) => shared::find(url)?.is_some(),
            None => Manager::is_in(&self.folder()?)?,
        };
        if !is_there {
            return Err(self.refusal("There is no library at", "'ingest' starts one"));
        }
        self.open_as(host, &json!(false), Jobs::Leave, console)
    }

    /// Without a model. It gives nothing where a library may be started.
    pub fn open_if_there<'a>(&self, host: &'a Host, console: &Console) -> Result<Option<Library<'a>>> {
        if let Some(url) = self.url() {
            return shared::find(url)?.map(|_| self.open(host, console)).transpose();
        }
        let folder = self.folder()?;
        if folder.is_file() {
            return Err(self.refusal("There is a file, and no library, at", "LIBRARY comes first"));
        }
        // Listed first, since another process may be starting a library here.
        let names = fs::read_dir(&folder).during("scandir", &self.library).if_present()?;
        let mut names = names.into_iter().flatten().flatten().map(|entry| entry.file_name());
        let is_in_use = names.any(|name| !name.as_encoded_bytes().starts_with(b".") && name != "lost+found");
        if Manager::is_in(&folder)? {
            return self.open(host, console).map(Some);
        }
        if is_in_use {
            let advice = "Name a new or empty folder as LIBRARY, which comes first";
            return Err(self.refusal("There are other files, and no library, in", advice));
        }
        Ok(None)
    }

    /// Without a model.
    pub fn open_or_start<'a>(&self, host: &'a Host, console: &Console) -> Result<Library<'a>> {
        self.open_if_there(host, console)?
            .map_or_else(|| self.open_as(host, &json!(false), Jobs::Leave, console), Ok)
    }

    /// With the model that the flags name, or else its own. `known` is the library without a model, or
    /// nothing to start one.
    pub fn open_with_model<'a>(
        &self,
        known: Option<Library<'_>>,
        flags: &Embedding,
        jobs: Jobs,
        host: &'a Host,
        console: &Console,
    ) -> Result<Library<'a>> {
        let (is_new, choice) = (known.is_none(), flags.choose(known.as_deref())?);
        drop(known);
        let library = self.open_as(host, &choice, jobs, console)?;
        if is_new && !console.wants_json {
            console.note(format!("Started a new library in {}.", self.shown()));
        }
        embedding::remember(&choice, &library, console);
        Ok(library)
    }

    fn open_as<'a>(
        &self,
        host: &'a Host,
        embedding: &Value,
        jobs: Jobs,
        console: &Console,
    ) -> Result<Library<'a>> {
        let mut options = json!({
            "embedding": embedding,
            "limits": { "processes": parallel::cores().clamp(2, 64) },
            "jobs": match jobs {
                Jobs::Leave => json!({ "concurrency": 0 }),
                Jobs::Run(None) => json!({}),
                Jobs::Run(Some(concurrency)) => json!({ "concurrency": concurrency }),
            },
        });
        let Some(url) = self.url() else {
            let folder = self.folder()?;
            options["path"] = embedding::as_text(&folder)?.into();
            return Library::open(options, folder, host, console);
        };
        let store = shared::choose_store(self.store.as_ref(), shared::find(url)?.as_ref())?;
        (options["catalog"], options["store"]) = (url.into(), store.clone());
        let mut library = Library::open(options, PathBuf::new(), host, console)?;
        let catalog =
            shared::find(url)?.ok_or_else(|| self.refusal("There is no library at", "It was dropped"))?;
        library.folder = shared::local_folder(&catalog)?;
        // A user who may only read must still be able to search.
        let _ = shared::remember_store(&catalog, &store);
        Ok(library)
    }

    fn url(&self) -> Option<&str> {
        self.library.to_str().filter(|it| it.starts_with("postgres://") || it.starts_with("postgresql://"))
    }

    fn shown(&self) -> String {
        if self.is_shared() { "that database".to_owned() } else { format!("'{}'", self.library.display()) }
    }

    fn folder(&self) -> Result<PathBuf> {
        // It is not shown, since it may hold a password.
        let text = self.library.to_string_lossy();
        if text.contains("://") || shared::may_name_database(&text) {
            return Err(wrong_use("The only URL for LIBRARY starts with postgres://"));
        }
        if self.store.is_some() {
            return Err(wrong_use("--store goes with a postgres:// URL. A folder has its store inside"));
        }
        // Node would take a `..` away before it follows the link in front of it.
        dunce::canonicalize(&self.library)
            .or_else(|_| path::absolute(&self.library))
            .during("stat", &self.library)
    }

    fn refusal(&self, finding: &str, advice: &str) -> Error {
        let error = Error::new(NOT_A_LIBRARY, format!("{finding} {}. {advice}", self.shown()));
        if self.is_shared() { error } else { error.with("path", self.library.to_string_lossy()) }
    }
}

impl<'a> Library<'a> {
    fn open(options: Value, folder: PathBuf, host: &'a Host, console: &Console) -> Result<Self> {
        let mut call = host.start("open", options, &console.cancel);
        call.show_download(console);
        call.finish::<()>()?;
        let manager = call.opened.ok_or_else(|| Error::new(INTERNAL, "No library was opened"))?;
        Ok(Self { host, folder, manager })
    }

    pub fn is_in_folder(&self, folder: &Path) -> bool {
        self.folder == folder || same_file::is_same_file(&self.folder, folder).unwrap_or(false)
    }

    /// Cancels `stop` then. A catalog that does not answer may still have jobs.
    pub fn when_queue_is_empty(&self, stop: Cancel) {
        let catalog = Arc::clone(&self.catalog);
        thread::spawn(move || {
            while stop.check().is_ok() && !catalog.open_jobs("", 1).is_ok_and(|open| open.is_empty()) {
                thread::sleep(QUEUE_POLL);
            }
            stop.cancel();
        });
    }

    /// In the order of their ids, from `after` on and for as long as `goes_on` holds.
    pub fn items(
        &self,
        filters: &Filters,
        mut after: Option<Checksum>,
        goes_on: impl Fn(&Item) -> bool,
        console: &Console,
    ) -> Result<Vec<Item>> {
        let mut items: Vec<Item> = Vec::new();
        loop {
            console.cancel.check()?;
            let before = items.len();
            items.extend(self.catalog.list(filters, after, PAGE)?.into_iter().take_while(&goes_on));
            if items.len() - before < PAGE {
                return Ok(items);
            }
            after = items.last().map(|item| item.id);
        }
    }

    /// The one item whose id starts so.
    pub fn find(&self, prefix: &Prefix, console: &Console) -> Result<Item> {
        let digits = prefix.as_str();
        let least = format!("{digits:0<64}");
        let starts_so = |item: &Item| item.id.to_string().starts_with(digits);
        let mut items = self.items(&Filters::default(), Checksum::parse(&least), starts_so, console)?;
        items.extend(self.get(&least)?);
        prefix.only(items.iter().map(|item| item.id).collect::<BTreeSet<_>>())?;
        let relation = if digits.len() == 64 { "the id" } else { "an id that starts with" };
        items.pop().ok_or_else(|| Error::new(NOT_FOUND, format!("No item has {relation} {digits}")))
    }
}

impl Deref for Library<'_> {
    type Target = Manager;

    fn deref(&self) -> &Manager {
        &self.manager
    }
}

impl Drop for Library<'_> {
    fn drop(&mut self) {
        // Each change was durable when its call returned.
        let _ = self.host.tell("close");
    }
}

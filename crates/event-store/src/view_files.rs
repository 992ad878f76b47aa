//! The views on disk. Each is replaced under the lock of its folder.

use std::path::{Path, PathBuf};
use std::sync::LazyLock;

use semiont_disk::error::{IfPresent, Result};
use semiont_disk::lock::FolderLock;
use semiont_disk::paths::folder_of;
use semiont_disk::publish::{Durability, TempFile};
use semiont_views::View;

use crate::cache::Cache;
use crate::files::{self, Stamp};
use crate::names::{Name, Shard};

/// Small enough to stay in the processor's cache on its way to the file.
const CHUNK: usize = 128 << 10;

/// The views that were written lately, so that the next event needs no parsing.
static WRITTEN: LazyLock<Cache<(Stamp, View)>> = LazyLock::new(|| Cache::new(48 << 20));

pub struct ViewFiles {
    pub(crate) state_folder: PathBuf,
}

/// One view's file, which nobody else writes while this is held.
pub(crate) struct ViewFile {
    pub path: PathBuf,
    _lock: FolderLock,
}

/// A view in a temporary file.
pub(crate) struct Printed(TempFile, View);

impl ViewFiles {
    pub fn new(state_folder: impl Into<PathBuf>) -> Self {
        Self { state_folder: state_folder.into() }
    }

    pub fn path_of(&self, id: &Name) -> PathBuf {
        Shard::of(id.as_str().encode_utf16()).below(&self.top()).join(format!("{}.json", id.as_str()))
    }

    pub fn read_all(&self) -> Result<Vec<String>> {
        files::read_all(&self.top())
    }

    pub fn exists(&self, id: &Name) -> bool {
        self.path_of(id).exists()
    }

    pub fn save(&self, id: &Name, json: &str) -> Result<()> {
        self.lock(id)?.write(json.as_bytes())
    }

    /// Saves only if the file still has the text `seen`, or without that still holds no view. An
    /// append that came in between knows more than the caller.
    pub fn save_unless_changed(&self, id: &Name, json: &str, seen: Option<&str>) -> Result<bool> {
        let file = self.lock(id)?;
        let text = files::read_text(&file.path)?;
        let is_unchanged = text.as_deref().filter(|it| seen.is_some() || View::parse(it).is_some()) == seen;
        if is_unchanged { file.write(json.as_bytes()).map(|()| true) } else { Ok(false) }
    }

    pub fn remove(&self, id: &Name) -> Result<()> {
        files::remove(&self.path_of(id))
    }

    pub(crate) fn lock(&self, id: &Name) -> Result<ViewFile> {
        let path = self.path_of(id);
        Ok(ViewFile { _lock: FolderLock::create(folder_of(&path))?, path })
    }

    fn top(&self) -> PathBuf {
        self.state_folder.join("resources")
    }
}

impl ViewFile {
    /// The view that an append of this process has written, if the file is still that one.
    pub fn remembered(&self) -> Result<Option<View>> {
        let Some((stamp, view)) = WRITTEN.take(&self.path) else { return Ok(None) };
        Ok((Stamp::at(&self.path).if_present()? == Some(stamp)).then_some(view))
    }

    /// Nothing if it is missing or no view.
    pub fn read(&self) -> Result<Option<View>> {
        // A writer that was killed is one reason why it is not as we left it.
        files::sweep(self.folder());
        Ok(files::read_text(&self.path)?.as_deref().and_then(View::parse))
    }

    pub fn print(&self, mut view: View) -> Result<Printed> {
        let mut file = TempFile::create(self.folder(), &self.path, Durability::Relaxed)?;
        let (mut output, mut outcome) = (Vec::with_capacity(16 << 10), Ok(()));
        view.print(&mut output, |output| {
            if output.len() >= CHUNK {
                if outcome.is_ok() {
                    outcome = file.write(output);
                }
                output.clear();
            }
        });
        outcome?;
        file.write(&output).map(|()| Printed(file, view))
    }

    pub fn replace(&self, Printed(file, view): Printed) -> Result<()> {
        // In memory a view takes somewhat more than its text.
        let weight = file.size() as usize * 5 / 4 + 2048;
        file.replace(&self.path)?;
        if let Ok(stamp) = Stamp::at(&self.path) {
            WRITTEN.put(&self.path, (stamp, view), weight);
        }
        Ok(())
    }

    pub fn write(&self, bytes: &[u8]) -> Result<()> {
        WRITTEN.take(&self.path);
        files::replace(&self.path, bytes)
    }

    fn folder(&self) -> &Path {
        folder_of(&self.path)
    }
}

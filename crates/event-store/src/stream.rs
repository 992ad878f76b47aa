//! One stream's folder, locked, and the reading of its files.

use std::borrow::Cow;
use std::fs;
use std::io::{BufReader, Read};
use std::path::{Path, PathBuf};

use semiont_disk::error::{IfPresent, IoContext, Result};
use semiont_disk::lock::FolderLock;
use semiont_disk::os;
use semiont_events::lines::{Line, Lines};
use semiont_events::{Event, MAX_NESTING, file_name, file_number, json};

/// While it is held, nobody who takes the lock is halfway through a line.
pub(crate) struct Stream {
    pub folder: PathBuf,
    /// In numeric order.
    pub files: Vec<PathBuf>,
    _lock: FolderLock,
}

/// The lines of a file, or of a whole stream.
#[derive(Default)]
pub struct Text {
    /// Trimmed, and blank ones too. Nothing stands for one that is over the reader's limits.
    pub lines: Vec<Option<String>>,
    /// The numbers of those that were not UTF-8. As in Node, they hold U+FFFD instead.
    pub garbled: Vec<u32>,
}

impl Stream {
    pub fn open(folder: PathBuf) -> Result<Option<Self>> {
        FolderLock::acquire(&folder)?.map(|lock| Self::locked(folder, lock)).transpose()
    }

    pub fn create(folder: PathBuf) -> Result<Self> {
        let lock = FolderLock::create(&folder)?;
        Self::locked(folder, lock)
    }

    fn locked(folder: PathBuf, lock: FolderLock) -> Result<Self> {
        Ok(Self { files: log_files(&folder)?, folder, _lock: lock })
    }

    pub fn next_file(&self) -> PathBuf {
        let newest = self.files.last().and_then(|path| file_number(path.file_name()?.to_str()?));
        self.folder.join(file_name(u64::from(newest.unwrap_or(0)) + 1))
    }

    pub fn read(&self) -> Result<Text> {
        let mut text = Text::default();
        self.files.iter().try_for_each(|path| text.add_file(path))?;
        Ok(text)
    }
}

/// In numeric order, and none if the folder is missing.
pub(crate) fn log_files(folder: &Path) -> Result<Vec<PathBuf>> {
    let mut numbered = Vec::new();
    for entry in fs::read_dir(folder).during("scandir", folder).if_present()?.into_iter().flatten() {
        let entry = entry.during("scandir", folder)?;
        numbered
            .extend(entry.file_name().to_str().and_then(file_number).map(|number| (number, entry.path())));
    }
    numbered.sort_unstable();
    Ok(numbered.into_iter().map(|(_, path)| path).collect())
}

impl Text {
    /// A missing file has no lines.
    pub(crate) fn add_file(&mut self, path: &Path) -> Result<()> {
        let Some(file) = os::open_to_read(path).during("open", path).if_present()? else { return Ok(()) };
        each_line(file, path, |line| {
            if matches!(line, Some(Cow::Owned(_))) {
                self.garbled.push(self.lines.len() as u32 + 1);
            }
            self.lines.push(line.map(Cow::into_owned));
        })
    }

    /// In file order. It warns once of the lines that are no events.
    pub(crate) fn events(&self, warnings: &mut Vec<String>) -> Vec<Event<'_>> {
        let events: Vec<_> = self.lines.iter().filter_map(|line| event_in(line.as_deref())).collect();
        let skipped = self.lines.iter().filter(|line| line.as_deref() != Some("")).count() - events.len();
        if skipped > 0 {
            warnings.push(format!("Lines of the log that are no events were skipped: {skipped}"));
        }
        if !self.garbled.is_empty() {
            warnings.push(format!("Lines of the log are not UTF-8: {}", self.garbled.len()));
        }
        events
    }
}

pub(crate) fn event_in(line: Option<&str>) -> Option<Event<'_>> {
    Event::parse_any(line.filter(|line| !line.is_empty())?.as_bytes()).ok()
}

/// Hands over each line as `Text` describes it. Only one that was not UTF-8 is owned.
pub(crate) fn each_line(
    source: impl Read,
    path: &Path,
    mut take: impl FnMut(Option<Cow<'_, str>>),
) -> Result<()> {
    let mut lines = Lines::new(BufReader::with_capacity(64 << 10, source)).during("read", path)?;
    while let Some((_, line)) = lines.next_line().during("read", path)? {
        let Line::Text(bytes) = line else {
            take(None);
            lines.skip_rest().during("read", path)?;
            continue;
        };
        let text = match str::from_utf8(bytes) {
            Ok(text) => Cow::Borrowed(trim(text)),
            Err(_) => Cow::Owned(trim(&String::from_utf8_lossy(bytes)).to_owned()),
        };
        take(Some(text).filter(|text| !json::nests_deeper_than(text, MAX_NESTING)));
    }
    Ok(())
}

/// As JavaScript trims.
fn trim(text: &str) -> &str {
    text.trim_matches(|it: char| it == '\u{feff}' || (it.is_whitespace() && it != '\u{85}'))
}

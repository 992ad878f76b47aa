//! The calls that change a log. Under the stream's lock, they take its number from the disk.

use std::fs::{self, File};
use std::io::Write;
use std::path::{Path, PathBuf};

use semiont_disk::error::{IoContext, Result};
use semiont_disk::os;
use semiont_disk::publish::{Durability, Folder};
use serde::Serialize;

use crate::advance::Appended;
use crate::draft::Draft;
use crate::files::Stamp;
use crate::logs::{Logs, name_of};
use crate::names::Name;
use crate::stream::Stream;
use crate::summary::{Summary, Tail};

/// An event that is on disk.
#[derive(Serialize)]
pub struct Written {
    /// As JSON.
    pub metadata: String,
    /// How many events its stream has before it. Gaps make that differ from its number.
    pub predecessors: usize,
    /// The timestamp, as JSON, that those events leave on a view.
    pub follows: Option<String>,
}

impl Logs {
    /// Writes as many of `drafts` as fit in one file, and at least one, with one flush. If it
    /// fails, it has written none. `foresee` is told of the first beforehand, and must not block.
    pub fn append(
        &self,
        id: &Name,
        drafts: &[Draft],
        mut foresee: Option<impl FnOnce(Appended)>,
    ) -> Result<(PathBuf, Vec<Written>)> {
        let stream = Stream::create(self.folder_of(id)?)?;
        let (mut tail, newest) = tail_of(&stream)?;
        let (path, mut summary) = match stream.files.last().zip(newest) {
            Some((path, it)) if it.lines < self.max_lines && !it.is_utf16 => (path.clone(), it),
            _ => (stream.next_file(), Summary::default()),
        };
        let room = usize::try_from(self.max_lines.saturating_sub(summary.lines).max(1)).unwrap_or(usize::MAX);
        let mut bytes = if summary.has_open_line() { b"\n".to_vec() } else { Vec::new() };
        let mut written = Vec::new();
        for draft in drafts.iter().take(room) {
            let metadata = draft.metadata(tail.highest_number + 1, tail.checksum.as_deref(), self.release);
            let line = draft.line(&metadata, self.release);
            if let Some(foresee) = foresee.take() {
                let (line, follows) = (line.clone(), tail.timestamp.clone());
                foresee(Appended { id: id.clone(), line, predecessors: tail.events, follows });
            }
            written.push(Written { metadata, predecessors: tail.events, follows: tail.timestamp.clone() });
            let own = Tail::of_line(Some(&line));
            tail.follow(&own);
            summary.tail.follow(&own);
            summary.lines += 1;
            bytes.extend(line.as_bytes());
            bytes.push(b'\n');
        }
        self.write(&stream, &path, summary, &bytes)?;
        Ok((path, written))
    }

    /// Gives the stream's last number, its last checksum as JSON, and its first file if that is new.
    pub fn initialize(&self, id: &Name) -> Result<(u64, Option<String>, Option<PathBuf>)> {
        let stream = Stream::create(self.folder_of(id)?)?;
        let made = stream.files.is_empty().then(|| self.add_file_to(&stream)).transpose()?;
        let (tail, _) = tail_of(&stream)?;
        Ok((tail.highest_number, tail.checksum, made))
    }

    /// Gives the name of the new, empty file.
    pub fn add_file(&self, id: &Name) -> Result<String> {
        Ok(name_of(&self.add_file_to(&Stream::create(self.folder_of(id)?)?)?))
    }

    fn add_file_to(&self, stream: &Stream) -> Result<PathBuf> {
        let path = stream.next_file();
        self.write(stream, &path, Summary::default(), b"").map(|()| path)
    }

    fn write(&self, stream: &Stream, path: &Path, mut summary: Summary, bytes: &[u8]) -> Result<()> {
        let outcome = self.write_and_flush(stream, path, &summary, bytes);
        let stamp = outcome.inspect_err(|_| take_back(stream, path, summary.size, bytes.len() as u64))?;
        summary.grow(bytes);
        summary.has_durable_name |= self.durability == Durability::Full;
        summary.remember(path, stamp);
        Ok(())
    }

    fn write_and_flush(&self, stream: &Stream, path: &Path, before: &Summary, bytes: &[u8]) -> Result<Stamp> {
        let mut file = File::options().append(true).create(true).open(path).during("open", path)?;
        file.write_all(bytes).during("write", path)?;
        if self.durability == Durability::Full {
            os::flush_file(&file).during("fsync", path)?;
            // Whoever made the file, such as git or a process that was killed, may not have.
            if !before.has_durable_name {
                Folder::open_unlocked(&stream.folder, self.durability)?.flush()?;
            }
        }
        let stamp = Stamp::of(&file.metadata().during("fstat", path)?);
        os::close(file).during("close", path).map(|()| stamp)
    }
}

/// Where the whole stream stands, and the summary of its newest file.
fn tail_of(stream: &Stream) -> Result<(Tail, Option<Summary>)> {
    let (mut tail, mut newest) = (Tail::default(), None);
    for path in &stream.files {
        tail.follow(&newest.insert(Summary::of(path)?).tail);
    }
    Ok((tail, newest))
}

/// Undoes a failed write, so that a caller who tries again does not have the event twice. If this
/// fails too, the next append ends the torn line.
fn take_back(stream: &Stream, path: &Path, size_before: u64, added: u64) {
    // Anything more is from a writer that takes no lock.
    if !Stamp::at(path).is_ok_and(|now| now.size > size_before + added || now.size < size_before) {
        if stream.files.iter().any(|known| known == path) {
            let _ = File::options().write(true).open(path).and_then(|file| file.set_len(size_before));
        } else {
            // An audit would take an empty file, or a folder without one, for a lost log.
            let _ = fs::remove_file(path);
            let _ = fs::remove_dir(&stream.folder);
        }
    }
}

//! The files in one resource's folder, read in order as one stream.

use std::collections::HashSet;
use std::io;
use std::path::{Path, PathBuf};

use crate::lines::{Line, Lines, MAX_LINE_MIB};
use crate::{Event, LogProblem, LogProblemKind as Kind};
use semiont_disk::error::{Error, Result};
use semiont_disk::job::Job;
use semiont_disk::os;
use semiont_store::checksum::Checksum;

/// The folder of the events that belong to no resource.
pub const SYSTEM_LOG: &str = "__system__";
/// A file with this many bad lines is not a log, and listing more helps nobody.
const MAX_BAD_LINES: usize = 100;

#[derive(Default)]
pub struct Log {
    /// Sorted by their numbers.
    files: Vec<(u32, PathBuf)>,
    /// Left by a merge, a file sync or a compressor, such as `events-000001 (conflict).jsonl`.
    copies: Vec<(u32, PathBuf)>,
}

pub enum Item<'a> {
    Event { event: Event<'a>, path: &'a Path, line: u64 },
    Problem(LogProblem),
}

pub(crate) struct LogFile {
    number: u32,
    path: PathBuf,
    is_copy: bool,
}

pub fn file_name(number: u64) -> String {
    format!("events-{number:06}.jsonl")
}

/// Nothing for a name that is not a log file's, such as that of a copy.
pub fn file_number(name: &str) -> Option<u32> {
    let digits = name.strip_prefix("events-")?.strip_suffix(".jsonl")?;
    digits.parse().ok().filter(|_| !digits.starts_with('+'))
}

impl LogFile {
    pub(crate) fn recognize(path: PathBuf) -> Option<Self> {
        let name = path.file_name()?.to_string_lossy();
        // iCloud leaves `.events-000001.jsonl.icloud` in the place of a file that it has taken away.
        let evicted = name.strip_prefix('.').filter(|name| name.ends_with(".icloud"));
        let numbered = evicted.unwrap_or(&name).strip_prefix("events-")?;
        let digits = &numbered[..numbered.bytes().take_while(u8::is_ascii_digit).count()];
        let (number, is_copy) = (digits.parse().ok()?, file_number(&name).is_none());
        // A user's `events-2024.csv` is no copy of a log.
        (!is_copy || digits.len() == 6).then_some(Self { number, path, is_copy })
    }
}

impl Log {
    pub(crate) fn add(&mut self, LogFile { number, path, is_copy }: LogFile) {
        let list = if is_copy { &mut self.copies } else { &mut self.files };
        list.insert(list.partition_point(|(other, _)| *other < number), (number, path));
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.files.is_empty() && self.copies.is_empty()
    }

    /// Hands over each event and each problem in order, and adds the checksums that they hold.
    pub fn read(
        &self,
        job: &Job,
        checksums: &mut HashSet<Checksum>,
        mut take: impl FnMut(Item<'_>) -> Result<()>,
    ) -> Result<()> {
        let mut expected = 1;
        for (number, path) in &self.files {
            if u64::from(*number) > expected {
                take(missing(expected, path))?;
            }
            expected = u64::from(*number) + 1;
            let mut is_blank = true;
            read_file(path, job, checksums, &mut |item| {
                is_blank = false;
                take(item)
            })?;
            if is_blank && !path.parent().is_some_and(|folder| folder.ends_with(SYSTEM_LOG)) {
                take(emptied(path))?;
            }
        }
        if let Some((_, copy)) = self.copies.iter().find(|(number, _)| u64::from(*number) >= expected) {
            take(missing(expected, copy))?;
        }
        skim(&self.copies, job, checksums)
    }

    /// Only adds the checksums that are readable, and finds no fault.
    pub fn skim(&self, job: &Job, checksums: &mut HashSet<Checksum>) -> Result<()> {
        skim(&self.files, job, checksums)?;
        skim(&self.copies, job, checksums)
    }
}

/// A copy is no part of the history, but someone may yet merge it back in.
fn skim(files: &[(u32, PathBuf)], job: &Job, checksums: &mut HashSet<Checksum>) -> Result<()> {
    files.iter().try_for_each(|(_, path)| read_file(path, job, checksums, &mut |_| Ok(())))
}

fn missing(number: u64, witness: &Path) -> Item<'static> {
    let path = witness.with_file_name(file_name(number));
    let witness = witness.file_name().unwrap_or_default().display();
    let message = format!("The file is missing, though {witness} is there");
    Item::Problem(LogProblem::new(Kind::MissingLog, &path, None, message))
}

/// A power cut or a full disk leaves such a file.
fn emptied(path: &Path) -> Item<'static> {
    let message = "The file is empty. Restore it, or remove it if it never held an event".to_owned();
    Item::Problem(LogProblem::new(Kind::MissingLog, path, None, message))
}

fn read_file(
    path: &Path,
    job: &Job,
    checksums: &mut HashSet<Checksum>,
    take: &mut impl FnMut(Item<'_>) -> Result<()>,
) -> Result<()> {
    let unreadable = |cause: io::Error, syscall| {
        Item::Problem(LogProblem::unreadable(path, Error::io(&cause, syscall, path)))
    };
    let problem = |kind, line, message| Item::Problem(LogProblem::new(kind, path, Some(line), message));
    job.advance(1, 0);
    let mut lines = match os::open_to_read(path).and_then(Lines::new) {
        Ok(lines) => lines,
        Err(cause) => return take(unreadable(cause, "open")),
    };
    let mut bad_lines = 0;
    loop {
        job.cancel.check()?;
        let (line, text) = match lines.next_line() {
            Ok(Some((_, Line::Text([])))) => continue,
            Ok(Some((line, Line::Text(text)))) => (line, text),
            Ok(Some((line, Line::TooLong))) => {
                let message = format!("The line is longer than the limit of {MAX_LINE_MIB} MiB");
                return take(problem(Kind::OverLimit, line, message));
            }
            Ok(None) => return Ok(()),
            Err(cause) => return take(unreadable(cause, "read")),
        };
        job.advance(0, text.len() as u64);
        match Event::parse(text) {
            Ok(event) => {
                event.add_checksums_to(checksums);
                take(Item::Event { event, path, line })?;
            }
            Err(_) if bad_lines == MAX_BAD_LINES => {
                let message =
                    format!("More than {MAX_BAD_LINES} lines are no events, so the rest is not read");
                return take(problem(Kind::OverLimit, line, message));
            }
            Err((kind, message)) => {
                bad_lines += 1;
                take(problem(kind, line, message))?;
            }
        }
    }
}

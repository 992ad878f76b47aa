use std::fs::File;
use std::io::{self, IsTerminal, Read};
use std::path::{Path, PathBuf};

use serde::Serialize;
use walkdir::{DirEntry, WalkDir};

use crate::cli::args::Put;
use crate::cli::console::Column::{Left, Right};
use crate::cli::console::Console;
use crate::cli::location::Opened;
use crate::cli::progress::{self, Total};
use crate::cli::stdio::{self, Input};
use crate::cli::{Status, format, media_types, wrong_use};
use semiont_disk::error::{Error, IoContext, Problem, Result};
use semiont_disk::job::Job;
use semiont_disk::parallel;
use semiont_store::Store;
use semiont_store::ingest::{self, Ingested, Typing};
use semiont_store::media_type::MediaType;
use semiont_store::writer::WriteOptions;

/// Writes mostly wait for flushes, and a file system merges the ones that overlap.
const WORKERS: usize = 16;

#[derive(Default, Serialize)]
struct Report {
    stored: Vec<StoredFile>,
    /// Links, pipes and devices that were met inside a folder.
    skipped: Vec<String>,
    failed: Vec<Problem>,
}

#[derive(Serialize)]
struct StoredFile {
    file: String,
    #[serde(flatten)]
    ingested: Ingested,
}

struct Source {
    path: PathBuf,
    /// A stream has none.
    size: Option<u64>,
}

pub fn run(args: &Put, console: &mut Console) -> Result<Status> {
    let dashes = args.files.iter().filter(|path| stdio::is_dash(path)).count();
    if dashes > 1 {
        return Err(wrong_use("Standard input can be read only once, but - is given more often"));
    }
    let opened = args.store.open_to_write(&console.cancel)?;
    if let Some(media_type) = &args.media_type {
        media_types::check_for_storing(media_type, &opened.store, &console.cancel)?;
    }
    let (job, mut report) = (console.job(), Report::default());
    let mut sources = Vec::new();
    for path in &args.files {
        gather(path, &opened, &job, &mut sources, &mut report)?;
    }

    let store_all = || store_all(&opened.store, &sources, args.media_type.as_ref(), &job);
    let outcomes = if dashes == 1 && io::stdin().is_terminal() {
        console.note("Reading what you type, up to the end of input (Ctrl-D).");
        store_all()
    } else {
        let bytes: Option<u64> = sources.iter().map(|source| source.size).sum();
        progress::show("Storing", bytes.map_or(Total::Unknown, Total::Bytes), &job, store_all)
    }?;
    for (index, outcome) in outcomes {
        let file = sources[index].path.to_string_lossy().into_owned();
        match outcome {
            Ok(ingested) => report.stored.push(StoredFile { file, ingested }),
            Err(error) => report.failed.push(Problem::new(file, error)),
        }
    }

    if !report.stored.is_empty() {
        opened.announce_if_new(console);
    }
    console.report(&report, |console| describe(&report, console))?;
    console.failures(&report.failed);
    Ok(Status::sound_if(report.failed.is_empty()))
}

/// What is named is followed and read, whatever it is. In a folder, only files are.
fn gather(
    path: &Path,
    target: &Opened,
    job: &Job,
    sources: &mut Vec<Source>,
    report: &mut Report,
) -> Result<()> {
    if stdio::is_dash(path) || !path.is_dir() {
        let file = path.metadata().ok().filter(|metadata| metadata.is_file() && !stdio::is_dash(path));
        sources.push(Source { path: path.to_owned(), size: file.map(|metadata| metadata.len()) });
        return Ok(());
    }
    let is_the_store = |found: &DirEntry| found.file_type().is_dir() && target.is_in_folder(found.path());
    for found in
        WalkDir::new(path).min_depth(1).sort_by_file_name().into_iter().filter_entry(|it| !is_the_store(it))
    {
        job.cancel.check()?;
        match found {
            Ok(found) if found.file_type().is_dir() => {}
            Ok(found) if found.file_type().is_file() => {
                let size = found.metadata().map_or(0, |metadata| metadata.len());
                sources.push(Source { path: found.into_path(), size: Some(size) });
            }
            Ok(found) => report.skipped.push(found.path().to_string_lossy().into_owned()),
            Err(failure) => {
                let folder = failure.path().unwrap_or(path).to_owned();
                let cause = failure.into_io_error().unwrap_or_else(|| io::ErrorKind::Other.into());
                report
                    .failed
                    .push(Problem::new(folder.to_string_lossy(), Error::io(&cause, "scandir", &folder)));
            }
        }
    }
    Ok(())
}

/// The outcome for each source, with its index and in that order.
fn store_all(
    store: &Store,
    sources: &[Source],
    media_type: Option<&MediaType>,
    job: &Job,
) -> Result<Vec<(usize, Result<Ingested>)>> {
    let workers = WORKERS.min(sources.len());
    let parts = parallel::fold(sources.iter().enumerate(), workers, |part: &mut Vec<_>, (index, source)| {
        part.push((index, store_one(store, source, media_type.map(MediaType::as_str), job)));
        job.advance(1, 0);
        job.cancel.check()
    })?;
    let mut outcomes: Vec<_> = parts.into_iter().flatten().collect();
    outcomes.sort_by_key(|(index, _)| *index);
    Ok(outcomes)
}

fn store_one(
    store: &Store,
    Source { path, size }: &Source,
    media_type: Option<&str>,
    job: &Job,
) -> Result<Ingested> {
    let source: Box<dyn Read> = match size {
        Some(_) => Box::new(File::open(path).during("open", path)?),
        None => Box::new(Input::open(path, &job.cancel)?),
    };
    let options = WriteOptions { size_hint: *size, cancel: job.cancel.clone(), ..WriteOptions::default() };
    let filename = &path.to_string_lossy();
    let detect = |head: &[u8]| semiont_detect::media_type(Some(filename), Some(head));
    let typing = media_type.map_or(Typing::Detected(&detect), Typing::Given);
    ingest::store_reader(store, Counted { source, job }, stdio::input_name(path), typing, options)
}

struct Counted<'a> {
    source: Box<dyn Read>,
    job: &'a Job,
}

impl Read for Counted<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.source.read(buffer).inspect(|&count| self.job.advance(0, count as u64))
    }
}

fn describe(report: &Report, console: &mut Console) -> Result<()> {
    let checksum = console.checksum_format();
    let rows = report.stored.iter().map(|StoredFile { file, ingested: Ingested { stored, media_type } }| {
        [
            checksum(stored.checksum),
            format::size(stored.byte_size),
            format::type_name(media_type),
            file.clone(),
        ]
    });
    console.table([Left("CHECKSUM"), Right("SIZE"), Left("TYPE"), Left("FILE")], rows)?;
    for path in &report.skipped {
        console.note(format!("warning: Skipped '{path}', which is not a regular file. Name it to store it."));
    }
    if report.stored.is_empty() && report.failed.is_empty() {
        console.note("warning: There was no file to store.");
    }
    Ok(())
}

//! Sends files through the pipeline, several at once.

use parking_lot::Mutex;
use serde::Deserialize;
use serde_json::json;

use super::Args;
use super::report::Ingested;
use crate::cli::host::Host;
use crate::cli::sources::Source;
use semiont_disk::error::{Error, INTEGRITY, Result, TOO_LARGE};
use semiont_disk::job::Job;
use semiont_disk::parallel;
use semiont_store::backend::WHOLE;
use semiont_store::filesystem::FileSource;
use semiont_store::reader::Reader;
use semiont_terminal::console::Console;
use semiont_terminal::progress::{self, Total};

/// As many as a manager works on at once. The chunks of one file are spread over all cores besides.
const WORKERS: usize = 16;

/// One for each file, once it is known.
pub type Outcomes = Vec<Option<Result<Ingested>>>;

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct Progress {
    chunk_count: u64,
    embedded_chunks: u64,
}

/// It stops at a failure that would hit the next file too, such as a full disk.
pub fn read_the_rest(
    args: &Args,
    files: &[Source],
    outcomes: &mut Outcomes,
    host: &Host,
    console: &Console,
) -> Result<()> {
    let mut waiting: Vec<_> = files.iter().zip(outcomes).filter(|(_, outcome)| outcome.is_none()).collect();
    let bytes = waiting.iter().map(|(source, _)| source.size).sum();
    let checksum = |source: &Source| source.resource.as_ref().map(|resource| resource.checksum);
    let batches = waiting.chunk_by_mut(|(a, _), (b, _)| checksum(a).is_some() && checksum(a) == checksum(b));
    let (job, cause) = (Job::new(console.cancel.child()), Mutex::new(None));
    let ending = progress::show("Ingesting", Total::Bytes(bytes), &job, || {
        parallel::fold(batches, WORKERS, |(): &mut (), batch| {
            for (source, outcome) in batch {
                job.cancel.check()?;
                match read(args, source, host, &job) {
                    Err(error) if !concerns_only(source, &error) => {
                        cause.lock().get_or_insert(error);
                        job.cancel.cancel();
                    }
                    own => **outcome = Some(own),
                }
            }
            Ok(())
        })
    });
    cause.into_inner().map_or(ending.map(drop), Err)
}

fn concerns_only(source: &Source, error: &Error) -> bool {
    let field = |name| error.fields.get(name);
    let is_refused_by_service =
        field("status").is_some_and(|status| [400, 413, 422].iter().any(|it| status == it));
    let is_about_file = field("path").is_some_and(|path| *path == *source.path.to_string_lossy());
    is_refused_by_service || is_about_file || [INTEGRITY, TOO_LARGE].contains(&error.code)
}

fn read(args: &Args, source: &Source, host: &Host, job: &Job) -> Result<Ingested> {
    let (resource, labels) = (source.resource.as_ref(), args.labels_for(source));
    if let Some(stored) = resource.filter(|it| !it.is_in_tree) {
        let file = Box::new(FileSource::open(source.path.clone(), WHOLE)?);
        Reader::new(file, source.shown.clone(), Some(stored.checksum), &job.cancel)
            .for_each_piece(|_| Ok(()))?;
    }
    let mut options = json!(args.chunking);
    options["path"] = source
        .path
        .to_str()
        .map_or_else(|| json!(source.path.as_os_str().as_encoded_bytes()), |text| json!(text));
    options["filename"] = json!(source.name);
    options["mediaType"] = json!(resource.and_then(|it| it.media_type.as_ref()));
    (options["tags"], options["metadata"]) = (json!(labels.tags), json!(labels.metadata));

    let (mut call, mut counted) = (host.start("ingest", options, &job.cancel), 0);
    let mut new_chunks = 0;
    // Embedding takes most of the time, so it moves the bar through a long file.
    while let Some(Progress { chunk_count, embedded_chunks }) = call.progress() {
        let reached = (source.size / chunk_count.max(1) * embedded_chunks).clamp(counted, source.size);
        job.advance(0, reached - counted);
        (counted, new_chunks) = (reached, chunk_count);
    }
    job.advance(1, source.size - counted);
    let mut ingested = call.finish::<Ingested>()?.of(source);
    ingested.new_chunks = new_chunks;
    Ok(ingested)
}

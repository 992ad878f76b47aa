use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use super::verify::name_item;
use crate::cli::args::Chunking;
use crate::cli::embedding::{self, Embedding};
use crate::cli::filters::{self, FilterFlags};
use crate::cli::host::{Call, Host};
use crate::cli::library::{Jobs, Library, Location};
use semiont_disk::error::Result;
use semiont_disk::job::Job;
use semiont_terminal::console::Console;
use semiont_terminal::progress::{self, Total};
use semiont_terminal::{Status, format};

#[derive(clap::Args)]
#[command(
    after_help = "With --embedding, the library changes to that model. The filters choose which items are \
    read again, but a new model embeds all. Run the same command again to go on where it stopped."
)]
pub struct Args {
    #[command(flatten)]
    library: Location,
    #[command(flatten)]
    chunking: Chunking,
    #[command(flatten)]
    filters: FilterFlags,
    #[command(flatten)]
    embedding: Embedding,
}

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
struct Report {
    checked: u64,
    changed: u64,
    skipped: u64,
    embedded_chunks: u64,
    /// A report of progress has none.
    #[serde(default)]
    problems: Vec<Problem>,
}

#[derive(Serialize, Deserialize)]
struct Problem {
    id: String,
    code: String,
    message: String,
}

pub fn run(args: &Args, host: &Host, console: &mut Console) -> Result<Status> {
    let mut library = args.library.open(host, console)?;
    let filters = args.filters.resolve(&library, console)?;
    let new_model = args.embedding.named(&Value::Null)?.filter(|choice| *choice != false);
    if new_model.is_none() {
        library = args.library.open_with_model(Some(library), &args.embedding, Jobs::Leave, host, console)?;
    }
    let mut options = json!(args.chunking);
    (options["filters"], options["embedding"]) = (filters::as_option(&filters), json!(new_model));
    let (items, chunks) =
        (library.items(&filters, None, |_| true, console)?.len(), library.catalog.stats()?.chunks);

    let mut call = host.start("reindex", options, &console.cancel);
    if new_model.is_some() {
        call.show_download(console);
        let embedded = |it: Report| (it.checked + it.skipped == 0).then_some(it.embedded_chunks);
        follow(&mut call, "Embedding", Total::Steps(chunks, "chunk"), embedded);
    }
    follow(&mut call, "Reading", Total::Steps(items as u64, "item"), |it| Some(it.checked + it.skipped));
    let outcome = call.finish::<Report>();
    // The change may be complete even if the rest was stopped.
    if let Some(choice) = new_model.filter(|_| library.model().record().is_some()) {
        embedding::remember(&choice, &library, console);
    }
    let report = outcome?;
    console.report(&report, |console| describe(&report, &library, console))?;
    Ok(Status::sound_if(report.problems.is_empty()))
}

/// Shows a bar for as long as the reports of progress give a position.
fn follow(
    call: &mut Call<'_>,
    activity: &'static str,
    total: Total<'_>,
    position: impl Fn(Report) -> Option<u64>,
) {
    let job = Job::default();
    progress::show(activity, total, &job, || {
        while let Some(reached) = call.progress().and_then(&position) {
            job.advance(reached.saturating_sub(job.progress().files), 0);
        }
    });
}

fn describe(report: &Report, library: &Library<'_>, console: &mut Console) -> Result<()> {
    for Problem { id, message, .. } in &report.problems {
        console.finding("unchanged", &[name_item(id, library), format::plain(message)])?;
    }
    let verdict = format::tally(&[
        (report.changed as usize, "changed"),
        (report.skipped as usize, "skipped"),
        (report.problems.len(), "failed"),
    ]);
    let (items, chunks) =
        (format::count(report.checked, "item"), format::count(report.embedded_chunks, "chunk"));
    console.line(format!(
        "Read {items} again: {}. Embedded {chunks}.",
        verdict.as_deref().unwrap_or("no change")
    ))
}

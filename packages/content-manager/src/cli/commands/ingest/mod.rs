mod reading;
mod report;

use std::path::PathBuf;

use reading::Outcomes;
use report::{Ingested, Report};

use crate::cli::args::Chunking;
use crate::cli::embedding::Embedding;
use crate::cli::host::Host;
use crate::cli::labels::{self, Pair};
use crate::cli::ledger::Ledger;
use crate::cli::library::{Jobs, Library, Location};
use crate::cli::shared;
use crate::cli::sources::{Source, Sources, project};
use semiont_catalog::{Labels, Side, Unpacking};
use semiont_disk::error::{Problem, Result};
use semiont_terminal::console::Console;
use semiont_terminal::progress::{self, Total};
use semiont_terminal::{Status, format, wrong_use};

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    library: Location,
    /// Files, folders and Semiont projects
    #[arg(value_name = "PATH", required = true)]
    paths: Vec<PathBuf>,
    /// Give each item this tag; it can be repeated
    #[arg(long)]
    tag: Vec<String>,
    /// Give each item this metadata, unless it has the key; it can be repeated
    #[arg(long, value_name = "KEY=VALUE")]
    meta: Vec<Pair>,
    /// Also take what a .gitignore names
    #[arg(long)]
    no_ignore: bool,
    /// Also read the files that seem unchanged, which mends damaged items
    #[arg(long)]
    reread: bool,
    /// Remove the items that came from these paths, and whose files have changed or gone
    #[arg(long)]
    prune: bool,
    #[command(flatten)]
    chunking: Chunking,
    #[command(flatten)]
    embedding: Embedding,
}

pub fn run(args: &Args, host: &Host, console: &mut Console) -> Result<Status> {
    if args.paths.iter().any(|path| shared::may_name_database(&path.to_string_lossy()) && !path.exists()) {
        return Err(wrong_use("A PATH looks like a database's URL. LIBRARY comes first"));
    }
    let known = args.library.open_if_there(host, console)?;
    let job = console.job();
    let gather = || Sources::gather(&args.paths, !args.no_ignore, &job);
    let sources = progress::show("Looking", Total::Unknown, &job, gather)?;
    let mut outcomes = match &known {
        Some(library) if !args.reread => unchanged(args, &sources.files, library, console)?,
        _ => sources.files.iter().map(|_| None).collect(),
    };

    // With nothing to read, no model is loaded and no library is started.
    let (library, ending) = if outcomes.iter().any(Option::is_none) {
        let library = args.library.open_with_model(known, &args.embedding, Jobs::Leave, host, console)?;
        let ending = reading::read_the_rest(args, &sources.files, &mut outcomes, host, console);
        (Some(library), ending)
    } else {
        (known, Ok(()))
    };

    let mut report =
        Report { skipped: sources.skipped.clone(), ignored: sources.ignored, ..Report::default() };
    report.failed.clone_from(&sources.failed);
    let mut done = Vec::new();
    for (source, outcome) in sources.files.iter().zip(outcomes) {
        match outcome {
            Some(Ok(ingested)) => done.push((source, ingested)),
            Some(Err(error)) => report.failed.push(Problem::new(&source.shown, error)),
            None => {}
        }
    }
    if let Some(library) = &library {
        let is_whole = ending.is_ok() && report.failed.is_empty();
        keep_books(args, &sources, &done, is_whole, library, &mut report, console)?;
    }
    ending?;
    report.ingested = done.into_iter().map(|(_, ingested)| ingested).collect();
    console.report(&report, |console| report.describe(args.prune, console))?;
    console.failures(&report.failed);
    Ok(Status::sound_if(report.failed.is_empty()))
}

impl Args {
    fn labels_for(&self, source: &Source) -> Labels {
        let mut labels = source.resource.as_ref().map(project::Resource::labels).unwrap_or_default();
        labels.absorb(&Labels {
            metadata: labels::metadata(&self.meta),
            tags: self.tag.iter().cloned().collect(),
        });
        labels
    }
}

/// The outcomes of the files that an ingest would make no difference to.
fn unchanged(args: &Args, files: &[Source], library: &Library<'_>, console: &Console) -> Result<Outcomes> {
    let ledger = Ledger::read(&library.folder);
    let outcome_of = |source: &Source| {
        console.cancel.check()?;
        let id = ledger.id_of(&source.path, source.stamp.as_deref());
        let Some(item) = id.map_or(Ok(None), |id| library.get(id))? else { return Ok(None) };
        let (has, wanted) = (&item.labels, args.labels_for(source));
        let is_complete = item.blob.is_some()
            && item.is_alone
            && item.unpacking != Some(Unpacking::Begun)
            && wanted.tags.is_subset(&has.tags)
            && wanted.metadata.keys().all(|key| has.metadata.contains_key(key));
        Ok(is_complete.then(|| Ok(Ingested::again(source, &item))))
    };
    files.iter().map(outcome_of).collect()
}

/// Runs after Ctrl-C too, so that the next ingest goes on from here. Only a run that `is_whole` shows what
/// has gone.
fn keep_books(
    args: &Args,
    sources: &Sources,
    done: &[(&Source, Ingested)],
    is_whole: bool,
    library: &Library<'_>,
    report: &mut Report,
    console: &Console,
) -> Result<()> {
    // Read again, since another ingest may have ended meanwhile.
    let before = Ledger::read(&library.folder);
    let mut ledger = before.clone();
    for (source, Ingested { id, duplicate, .. }) in done {
        ledger.record(&source.path, source.stamp.clone(), id, !duplicate);
    }
    let mut tidy = || {
        project::retire_entity_types(
            library,
            done.iter().filter_map(|(source, it)| Some((&*it.id, source.resource.as_ref()?))),
        )?;
        ledger.keep_only(&sources.roots, sources.files.iter().map(|source| source.path.as_path()));
        // Removing an archive may free an item that an earlier round had to spare.
        loop {
            let removed = report.removed.len();
            for id in ledger.outdated(&sources.roots) {
                console.cancel.check()?;
                match library.get(&id)? {
                    None => ledger.forget_item(&id),
                    // An archive still holds it.
                    Some(item) if !library.catalog.memberships(Side::Member, &[item.id])?.is_empty() => {}
                    Some(_) if args.prune => {
                        report.removed.extend(library.delete(&id)?);
                        ledger.forget_item(&id);
                    }
                    Some(_) => report.outdated.push(id),
                }
            }
            if report.removed.len() == removed {
                return Ok(());
            }
        }
    };
    let tidied = if is_whole { tidy() } else { Ok(()) };
    if ledger != before
        && let Err(error) = ledger.write(&library.folder)
    {
        console.note(format!(
            "warning: The next ingest will read these files again. {}",
            format::plain(&error.message)
        ));
    }
    tidied
}

use std::collections::BTreeMap;

use crate::cli::host::Host;
use crate::cli::library::Location;
use semiont_catalog::{JobCounts, Stats};
use semiont_disk::error::Result;
use semiont_terminal::console::Console;
use semiont_terminal::{Status, format};

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    library: Location,
}

pub fn run(args: &Args, host: &Host, console: &mut Console) -> Result<Status> {
    let stats = args.library.open(host, console)?.catalog.stats()?;
    console.report(&stats, |console| describe(&stats, console))?;
    Ok(Status::Sound)
}

fn describe(stats: &Stats, console: &mut Console) -> Result<()> {
    let each = |counts: &BTreeMap<String, u64>, noun| {
        Vec::from_iter(counts.iter().map(|(name, count)| format!("{name}: {}", format::count(*count, noun))))
    };
    console.finding("items", &[format::number(stats.items)])?;
    console.finding("categories", &each(&stats.categories, "item"))?;
    let (size, stored) = (format::size(stats.bytes), format::size(stats.stored_bytes));
    console.finding("size", &[format!("{size}, stored in {stored}")])?;
    let (chunks, embedded) = (format::number(stats.chunks), format::number(stats.embedded_chunks));
    console.finding("chunks", &[format!("{chunks}, of which {embedded} embedded")])?;
    console.finding("model", &[stats.model.as_deref().unwrap_or("none")])?;
    console.finding("spaces", &each(&stats.spaces, "vector"))?;
    let JobCounts { queued, running, done, failed } = stats.jobs;
    let jobs = [(queued, "queued"), (running, "running"), (done, "done"), (failed, "failed")];
    console.finding("jobs", format::tally(&jobs.map(|(count, state)| (count as usize, state))).as_slice())
}

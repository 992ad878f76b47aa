use std::cmp::Reverse;

use crate::cli::args::Stats;
use crate::cli::console::Column::{Left, Right};
use crate::cli::console::Console;
use crate::cli::progress::{self, Total};
use crate::cli::{Status, format};
use semiont_disk::error::Result;
use semiont_store::jobs::{self, Usage};

pub fn run(args: &Stats, console: &mut Console) -> Result<Status> {
    let store = args.store.open(&console.cancel)?.store;
    let job = console.job();
    let usage = progress::show("Counting", Total::Unknown, &job, || jobs::usage(&store, &job))?;
    console.report(&usage, |console| describe(&usage, console))?;
    console.failures(&usage.unreadable);
    Ok(Status::sound_if(usage.unreadable.is_empty()))
}

fn describe(usage: &Usage, console: &mut Console) -> Result<()> {
    let mut types: Vec<_> = usage.by_media_type.iter().collect();
    types.sort_by_key(|(_, tally)| Reverse(tally.bytes));
    let rows = types.iter().map(|(media_type, tally)| {
        let share = format!("{:.1}%", 100.0 * tally.bytes as f64 / usage.bytes.max(1) as f64);
        [format::media_type(media_type), format::number(tally.files), format::size(tally.bytes), share]
    });
    console.table([Left("TYPE"), Right("FILES"), Right("SIZE"), Right("SHARE")], rows)?;
    console.line(format!("{} in all.", format::files(usage.files, usage.bytes)))
}

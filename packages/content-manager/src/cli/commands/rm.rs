use serde::Serialize;

use super::ls::print_items;
use crate::cli::host::Host;
use crate::cli::library::Location;
use semiont_catalog::Item;
use semiont_disk::error::{Problem, Result};
use semiont_terminal::console::Console;
use semiont_terminal::prefix::Prefix;
use semiont_terminal::{Status, format};

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    library: Location,
    /// The items' ids, or their first 4 or more digits
    #[arg(value_name = "ID", required = true)]
    ids: Vec<Prefix>,
}

#[derive(Default, Serialize)]
struct Report {
    removed: Vec<Item>,
    failed: Vec<Problem>,
}

pub fn run(args: &Args, host: &Host, console: &mut Console) -> Result<Status> {
    let library = args.library.open(host, console)?;
    // All are looked up first, so that a mistyped one removes nothing.
    let items = args.ids.iter().map(|prefix| library.find(prefix, console)).collect::<Result<Vec<_>>>()?;
    let mut report = Report::default();
    for id in items.iter().map(|item| item.id.to_string()) {
        console.cancel.check()?;
        match library.delete(&id) {
            Ok(removed) => report.removed.extend(removed),
            Err(error) => report.failed.push(Problem::new(id, error)),
        }
    }
    console.report(&report, |console| {
        print_items(&report.removed, |item| item.filename.clone().unwrap_or_default(), console)?;
        let size = format::size(report.removed.iter().map(|item| item.byte_size).sum());
        console.line(format!("Removed {} ({size}).", format::count(report.removed.len() as u64, "item")))
    })?;
    console.failures(&report.failed);
    Ok(Status::sound_if(report.failed.is_empty()))
}

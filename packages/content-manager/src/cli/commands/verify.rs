use crate::cli::host::Host;
use crate::cli::library::{Library, Location};
use semiont_catalog::Flaw;
use semiont_disk::error::{INTEGRITY, NOT_FOUND, Result};
use semiont_manager::VerifyReport;
use semiont_terminal::console::Console;
use semiont_terminal::progress::{self, Total};
use semiont_terminal::{Status, format};

const MENDING: &str = "To mend an item, ingest its file again with --reread. 'rm' removes it.";

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    library: Location,
    /// Delete the stored files that no item names
    #[arg(long)]
    remove_orphans: bool,
}

pub fn run(args: &Args, host: &Host, console: &mut Console) -> Result<Status> {
    let library = args.library.open(host, console)?;
    // A damaged catalog may be unable to count, and is to be reported all the same.
    let total = library.catalog.stats().map_or(Total::Unknown, |stats| Total::Bytes(stats.bytes));
    let job = console.job();
    let report = progress::show("Verifying", total, &job, || library.verify(args.remove_orphans, &job))?;
    console.report(&report, |console| describe(&report, &library, console))?;
    Ok(Status::sound_if(report.ok))
}

fn describe(report: &VerifyReport, library: &Library<'_>, console: &mut Console) -> Result<()> {
    for Flaw { id, code, message } in &report.problems {
        let label = match *code {
            NOT_FOUND => "missing",
            INTEGRITY | "ERR_CATALOG_DAMAGED" => "damaged",
            _ => "unreadable",
        };
        let item = id.map(|id| name_item(&id.to_string(), library));
        console.finding(label, &Vec::from_iter(item.into_iter().chain([format::plain(message)])))?;
    }
    let verdict = if report.ok {
        "all sound".to_owned()
    } else {
        format::count(report.problems.len() as u64, "problem")
    };
    console.line(format!("Checked {}: {verdict}.", format::count(report.checked, "item")))?;
    let files = |count| format::count(count, "file");
    if report.removed > 0 {
        console.line(format!("Removed {} that no item names.", files(report.removed)))?;
    } else if report.orphans > 0 {
        console.line(format!(
            "Found {} that no item names. --remove-orphans deletes such files.",
            files(report.orphans)
        ))?;
    }
    if report.problems.iter().any(|flaw| flaw.id.is_some() && [NOT_FOUND, INTEGRITY].contains(&flaw.code)) {
        console.paragraph(MENDING)?;
    }
    Ok(())
}

/// Its id, and its name if that can be had.
pub fn name_item(id: &str, library: &Library<'_>) -> String {
    let name = library.get(id).ok().flatten().and_then(|item| item.filename);
    name.map_or_else(|| id.to_owned(), |name| format!("{id:.12}  {name}"))
}

use std::path::PathBuf;

use super::verify::name_item;
use crate::cli::embedding;
use crate::cli::host::Host;
use crate::cli::ledger::Ledger;
use crate::cli::library::{Library, Location};
use crate::cli::shared::STORE_SETTING;
use semiont_catalog::{Filters, Flaw};
use semiont_disk::error::Result;
use semiont_manager::CopyReport;
use semiont_terminal::console::Console;
use semiont_terminal::progress::{self, Total};
use semiont_terminal::{Status, format, wrong_use};

#[derive(clap::Args)]
pub struct Args {
    /// The library to read: a folder or a postgres:// URL
    from: PathBuf,
    /// The library to add to, which is started if need be
    to: PathBuf,
    /// The store of TO, or of FROM if only that is a URL: s3://bucket/prefix or a folder
    #[arg(long)]
    store: Option<String>,
    /// The store of FROM
    #[arg(long, value_name = "STORE")]
    from_store: Option<String>,
}

pub fn run(args: &Args, host: &Host, console: &mut Console) -> Result<Status> {
    let mut from = Location::new(&args.from, args.from_store.clone());
    let mut to = Location::new(&args.to, None);
    let owner = if to.is_shared() || from.store.is_some() { &mut to } else { &mut from };
    owner.store.clone_from(&args.store);

    let source = from.open(host, console)?;
    let target = to.open_or_start(host, console)?;
    if target.is_in_folder(&source.folder) {
        return Err(wrong_use("FROM and TO are the same library"));
    }
    if target.catalog.list(&Filters::default(), None, 1)?.is_empty() {
        Ledger::hand_on(&source.folder, &target.folder)?;
    }
    embedding::hand_on(&source, &target)?;
    let (job, total) = (console.job(), Total::Bytes(source.catalog.stats()?.bytes));
    let report =
        progress::show("Copying", total, &job, || target.copy_from(&source, &[STORE_SETTING], &job))?;
    console.report(&report, |console| describe(&report, &source, console))?;
    Ok(Status::sound_if(report.problems.is_empty()))
}

fn describe(report: &CopyReport, source: &Library<'_>, console: &mut Console) -> Result<()> {
    for Flaw { id, message, .. } in &report.problems {
        let item = id.map_or_else(|| "a job".to_owned(), |id| name_item(&id.to_string(), source));
        console.finding("left out", &[item, format::plain(message)])?;
    }
    let mut line = format!("Copied {}", format::count(report.copied, "item"));
    if report.jobs > 0 {
        line += &format!(" and {}", format::count(report.jobs, "open job"));
    }
    if report.present > 0 {
        line += &format!(". The target already had {}", format::count(report.present, "item"));
    }
    console.line(line + ".")
}

use crate::cli::args::Verify;
use crate::cli::console::Console;
use crate::cli::progress::{self, Total};
use crate::cli::{Status, format, repair};
use semiont_disk::error::Result;
use semiont_store::Store;
use semiont_store::backend::Entry;
use semiont_store::jobs::{self, VerifyReport};
use semiont_store::quarantine::{DamagedCopy, quarantined};

pub fn run(args: &Verify, console: &mut Console) -> Result<Status> {
    let opened = args.store.open(&console.cancel)?;
    opened.write_as_its_owner();
    let store = opened.store;
    let job = console.job();
    let verify = || jobs::verify(&store, args.quarantine, &job);
    let report = progress::show("Verifying", Total::AllOf(&store), &job, verify)?;
    console.report(&report, |console| describe(&report, &store, console))?;
    Ok(Status::sound_if(report.corrupt.is_empty() && report.unreadable.is_empty()))
}

fn describe(report: &VerifyReport, store: &Store, console: &mut Console) -> Result<()> {
    for path in &report.foreign {
        console.finding("foreign", &[format::path(path)])?;
    }
    let awaited = awaiting_repair(report, store, console);
    for path in &awaited {
        console.finding("quarantined", &[format::path(path)])?;
    }
    for entry in &report.corrupt {
        let media_type = format!("of type {}", format::media_type(&entry.key.media_type));
        let mut details = vec![format::path(&store.backend().locate(&entry.key)), media_type];
        if let Ok(index) = report.quarantined.binary_search_by(|moved| moved.key.cmp(&entry.key)) {
            details.push(format!("moved to {}", format::path(&report.quarantined[index].path)));
        }
        console.finding("damaged", &details)?;
    }
    for problem in &report.unreadable {
        console.finding("unreadable", &[format::problem(problem)])?;
    }
    let verdict =
        format::tally(&[(report.corrupt.len(), "damaged"), (report.unreadable.len(), "unreadable")]);
    let verdict = verdict.as_deref().unwrap_or("all sound");
    console.line(format!("Checked {}: {verdict}.", format::files(report.checked, report.bytes)))?;
    if !awaited.is_empty() {
        let files = format::count(awaited.len() as u64, "damaged file");
        console.line(format!("Not yet replaced: {files} in quarantine."))?;
    }
    if !(report.corrupt.is_empty() && awaited.is_empty()) {
        console.paragraph(repair::STORED_CONTENT)?;
    }
    if !report.unreadable.is_empty() {
        console.paragraph(repair::UNREADABLE)?;
    }
    Ok(())
}

/// What an earlier run moved aside, and nobody has stored again.
fn awaiting_repair(report: &VerifyReport, store: &Store, console: &Console) -> Vec<String> {
    let is_awaited = |copy: &DamagedCopy| {
        let is_among = |entries: &[Entry]| entries.iter().any(|entry| copy.is_of(&entry.key));
        let stored = || store.find(&copy.checksum.to_string(), &console.cancel);
        !is_among(&report.corrupt) && stored().is_ok_and(|entries| !is_among(&entries))
    };
    quarantined(store, &console.cancel).into_iter().filter(is_awaited).map(|copy| copy.path).collect()
}

use crate::cli::args::Verify;
use crate::cli::console::Console;
use crate::cli::progress::{self, Total};
use crate::cli::{Status, format};
use semiont_disk::error::Result;
use semiont_store::Store;
use semiont_store::jobs::{self, VerifyReport};

pub fn run(args: &Verify, console: &mut Console) -> Result<Status> {
    let store = args.store.open(&console.cancel)?.store;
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
    for entry in &report.corrupt {
        let mut details = vec![format::path(&store.backend().locate(&entry.key))];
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
    console.line(format!("Checked {}: {verdict}.", format::files(report.checked, report.bytes)))
}

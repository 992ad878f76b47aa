use crate::cli::args::CopyAll;
use crate::cli::console::Console;
use crate::cli::progress::{self, Total};
use crate::cli::{Status, format, wrong_use};
use semiont_disk::error::Result;
use semiont_store::jobs;

pub fn run(args: &CopyAll, console: &mut Console) -> Result<Status> {
    let from = args.from.open(&console.cancel)?;
    let to = args.to.open_to_write(&console.cancel)?;
    // Everything would count as already there, and people delete the source after a copy.
    if from.is_same_as(&to) {
        return Err(wrong_use(format!("FROM and TO are the same store, '{}'", to.name)));
    }
    let job = console.job();
    let copy = || jobs::copy(&from.store, &to.store, &job);
    let report = progress::show("Copying", Total::AllOf(&from.store), &job, copy)?;
    if report.copied > 0 {
        to.announce_if_new(console);
    }
    console.failures(&report.failed);
    console.report(&report, |console| {
        let rest =
            format::tally(&[(report.skipped as usize, "already there"), (report.failed.len(), "failed")]);
        let rest = rest.map(|rest| format!("; {rest}")).unwrap_or_default();
        console.line(format!("Copied {}{rest}.", format::count(report.copied, "file")))
    })?;
    if let Some(project) = from.project().filter(|_| !console.wants_json) {
        let root = format::path(&project.root().to_string_lossy());
        console.note(format!("The event logs in {root} were not copied. A backup needs them too."));
    }
    Ok(Status::sound_if(report.failed.is_empty()))
}

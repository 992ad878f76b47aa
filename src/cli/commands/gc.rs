use std::collections::HashSet;

use parking_lot::Mutex;
use serde::Serialize;

use super::gc_guard::{self, Witness};
use super::ls::print_entries;
use crate::cli::args::{Gc, UNLOGGED_CLONES};
use crate::cli::console::Console;
use crate::cli::progress::{self, Total};
use crate::cli::stdio::{self, Input};
use crate::cli::{Status, format, keep_file};
use semiont_disk::error::Result;
use semiont_disk::job::Job;
use semiont_store::Store;
use semiont_store::backend::{Entry, Found, Scope};
use semiont_store::checksum::Checksum;
use semiont_store::jobs::{self, CollectOptions, CollectReport};

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
struct Report {
    dry_run: bool,
    #[serde(flatten)]
    totals: CollectReport,
    /// Of the files that were kept, those that only their age saved.
    too_young: u64,
    entries: Vec<Entry>,
}

pub fn run(args: &Gc, console: &mut Console) -> Result<Status> {
    // Made first, since ages count back from here.
    let mut options =
        CollectOptions { dry_run: !args.delete, allow_empty_keep: true, ..CollectOptions::default() };
    options.min_age = args.min_age.unwrap_or(options.min_age);
    let opened = args.store.open(&console.cancel)?;
    for path in &args.keep_from {
        options.keep.extend(keep_file::read(Input::open(path, &console.cancel)?, stdio::input_name(path))?);
    }

    let job = console.job();
    let (warnings, too_young) = progress::show("Reading", Total::Unknown, &job, || {
        let witnesses =
            args.project.iter().map(|root| Witness::hear(root, &job)).collect::<Result<Vec<_>>>()?;
        options.keep.extend(witnesses.iter().flat_map(Witness::referenced));
        let (present, too_young) = survey(&opened.store, &options, &job)?;
        let case =
            gc_guard::Case { store: &opened, witnesses: &witnesses, keep: &options.keep, present: &present };
        let mut warnings = case.judge(args.force, &job)?;
        if !witnesses.is_empty() && !present.is_subset(&options.keep) {
            warnings.push(UNLOGGED_CLONES.to_owned());
        }
        Result::Ok((warnings, too_young))
    })?;
    warnings.iter().for_each(|warning| console.note(format!("warning: {warning}")));

    let (job, entries) = (console.job(), Mutex::new(Vec::new()));
    let collect =
        || jobs::collect_and_tell(&opened.store, &options, &job, |it| entries.lock().push(it.clone()));
    let totals =
        progress::show(if args.delete { "Deleting" } else { "Comparing" }, Total::Unknown, &job, collect)?;
    let mut report = Report { dry_run: options.dry_run, totals, too_young, entries: entries.into_inner() };
    report.entries.sort_unstable();
    console.report(&report, |console| describe(&report, &options, console))?;
    console.failures(&report.totals.failed);
    Ok(Status::sound_if(report.totals.failed.is_empty()))
}

/// The checksums in the store, and how many files are garbage but for their age.
fn survey(store: &Store, options: &CollectOptions, job: &Job) -> Result<(HashSet<Checksum>, u64)> {
    let (mut present, mut too_young) = (HashSet::new(), 0);
    for found in store.walk(Scope::default(), &job.cancel) {
        if let Found::Content(entry) = found? {
            job.advance(1, entry.byte_size);
            present.insert(entry.key.checksum);
            too_young +=
                u64::from(!options.keep.contains(&entry.key.checksum) && !options.is_garbage(&entry, store));
        }
    }
    Ok((present, too_young))
}

fn describe(report: &Report, options: &CollectOptions, console: &mut Console) -> Result<()> {
    let Report { dry_run, totals, too_young, entries } = report;
    print_entries(entries.iter(), console)?;
    let (delete, keep) = if *dry_run { ("Would delete", "keep") } else { ("Deleted", "kept") };
    let garbage = format::files(totals.removed, totals.bytes_freed);
    console.line(format!("{delete} {garbage} and {keep} {}.", format::number(totals.kept)))?;
    if totals.temporary_removed > 0 {
        console.line(format!(
            "{delete} {}.",
            format::count(totals.temporary_removed, "abandoned temporary file")
        ))?;
    }
    if *too_young > 0 {
        let (files, age) =
            (format::count(*too_young, "unreferenced file"), humantime::format_duration(options.min_age));
        console.line(format!("Too young to delete: {files} (--min-age is {age})."))?;
    }
    if *dry_run && totals.removed + totals.temporary_removed > 0 {
        console.line("Nothing was changed. Add --delete to delete.")?;
    }
    Ok(())
}

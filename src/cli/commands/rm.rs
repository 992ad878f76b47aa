use std::collections::BTreeSet;

use serde::Serialize;

use super::ls::print_entries;
use crate::cli::args::Rm;
use crate::cli::console::Console;
use crate::cli::{Status, format, lookup};
use semiont_disk::error::{Problem, Result};
use semiont_store::backend::Entry;

#[derive(Default, Serialize)]
struct Report {
    removed: Vec<Entry>,
    failed: Vec<Problem>,
}

pub fn run(args: &Rm, console: &mut Console) -> Result<Status> {
    let store = args.store.open(&console.cancel)?.store;
    // All are looked up first, so that a mistyped one removes nothing.
    let mut entries = BTreeSet::new();
    for prefix in &args.checksums {
        entries.extend(lookup::find(prefix, &store, args.media_type.as_ref(), &console.cancel)?);
    }
    let mut report = Report::default();
    for entry in entries {
        console.cancel.check()?;
        match store.backend().remove(&entry.key, &console.cancel) {
            Ok(was_there) => report.removed.extend(was_there.then_some(entry)),
            Err(error) => report.failed.push(Problem::new(store.backend().locate(&entry.key), error)),
        }
    }
    console.report(&report, |console| {
        print_entries(report.removed.iter(), console)?;
        let bytes = report.removed.iter().map(|entry| entry.byte_size).sum();
        console.line(format!("Removed {}.", format::files(report.removed.len() as u64, bytes)))
    })?;
    console.failures(&report.failed);
    Ok(Status::sound_if(report.failed.is_empty()))
}

use std::cmp::Reverse;

use crate::cli::args::{Ls, Order};
use crate::cli::console::Column::{Left, Right};
use crate::cli::console::Console;
use crate::cli::media_types::{TypePattern, meant_by};
use crate::cli::progress::{self, Total};
use crate::cli::{Status, format};
use semiont_disk::error::{Problem, Result};
use semiont_disk::job::Job;
use semiont_store::Store;
use semiont_store::backend::{Entry, Found, Scope, format_time};

pub fn run(args: &Ls, console: &mut Console) -> Result<Status> {
    let store = args.store.open(&console.cancel)?.store;
    let job = console.job();
    let scope =
        Scope { media_type: args.media_type.as_ref().and_then(TypePattern::exact), ..Scope::default() };
    let (mut entries, unreadable) =
        progress::show("Listing", Total::Unknown, &job, || list(&store, scope, &job))?;
    if let Some(pattern) = &args.media_type {
        entries.retain(|entry| pattern.matches(&entry.key.media_type));
        if entries.is_empty() && !console.wants_json {
            console.note(nothing_fits(pattern.as_str()));
        }
    }
    entries.sort_unstable();
    match args.sort {
        Order::Checksum => {}
        Order::Size => entries.sort_by_key(|entry| Reverse(entry.byte_size)),
        Order::Modified => entries.sort_by_key(|entry| Reverse(entry.modified)),
    }
    console.report(&entries, |console| print_entries(entries.iter(), console))?;
    for problem in &unreadable {
        console.note(format!("error: {}", format::problem(problem)));
    }
    Ok(Status::sound_if(unreadable.is_empty()))
}

fn nothing_fits(pattern: &str) -> String {
    let advice = match meant_by(pattern) {
        Some(meant) => format!("Did you mean {meant}?"),
        None => "'semiont-content stats' shows the types that there are.".to_owned(),
    };
    format!("No content has the type '{pattern}'. {advice}")
}

fn list(store: &Store, scope: Scope, job: &Job) -> Result<(Vec<Entry>, Vec<Problem>)> {
    let (mut entries, mut unreadable) = (Vec::new(), Vec::new());
    for found in store.walk(scope, &job.cancel) {
        match found? {
            Found::Content(entry) => {
                job.advance(1, entry.byte_size);
                entries.push(entry);
            }
            Found::Unreadable(problem) => unreadable.push(problem),
            Found::Temporary { .. } | Found::Foreign(_) => {}
        }
    }
    Ok((entries, unreadable))
}

pub fn print_entries<'a>(
    entries: impl Iterator<Item = &'a Entry> + Clone,
    console: &mut Console,
) -> Result<()> {
    let checksum = console.checksum_format();
    let rows = entries.map(|Entry { key, byte_size, modified }| {
        let to_the_second = format!("{:.19}Z", format_time(*modified).to_string());
        [checksum(key.checksum), format::size(*byte_size), to_the_second, format::media_type(&key.media_type)]
    });
    console.table([Left("CHECKSUM"), Right("SIZE"), Left("MODIFIED"), Left("TYPE")], rows)
}

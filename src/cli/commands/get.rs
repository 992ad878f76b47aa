use serde::Serialize;

use crate::cli::args::Get;
use crate::cli::console::Console;
use crate::cli::progress::{self, Total};
use crate::cli::{Status, format, lookup, output};
use semiont_disk::cancel::Cancel;
use semiont_disk::error::{Error, NOT_FOUND, Result};
use semiont_store::Store;
use semiont_store::backend::Entry;
use semiont_store::reader::Reader;

#[derive(Serialize)]
struct Report<'a> {
    #[serde(flatten)]
    entry: &'a Entry,
    output: String,
}

pub fn run(args: &Get, console: &mut Console) -> Result<Status> {
    let file = output::file(args.output.as_deref(), console)?;
    let opened = args.store.open(&console.cancel)?;
    let copies = lookup::find(&args.checksum, &opened.store, None, &console.cancel)?;
    let entry = pick_sound(&copies, &opened.store, console)?;
    let reader = open(&opened.store, entry, &console.cancel)?;
    let Some(file) = file else {
        output::print(reader, console.is_terminal && args.output.is_none(), &console.cancel)?;
        return Ok(Status::Sound);
    };

    output::refuse_folder(file, &format!("{:.12}{}", entry.key.checksum, entry.key.media_type.extension()))?;
    let job = console.job();
    let save = || output::save(reader, file, "store", |folder| opened.is_in_folder(folder), &job);
    progress::show("Fetching", Total::Bytes(entry.byte_size), &job, save)?;
    let report = Report { entry, output: file.to_string_lossy().into_owned() };
    console.report(&report, |console| {
        if console.is_terminal {
            let (size, media_type) =
                (format::size(entry.byte_size), format::media_type(&entry.key.media_type));
            console.line(format!("Wrote {size} of {media_type} to {}.", report.output))?;
        }
        Ok(())
    })?;
    Ok(Status::Sound)
}

/// What is sent down a pipe cannot be taken back, so a copy is tried out while another remains.
fn pick_sound<'a>(copies: &'a [Entry], store: &Store, console: &Console) -> Result<&'a Entry> {
    let (last, others) = copies.split_last().expect("a lookup finds at least one copy");
    for entry in others {
        match open(store, entry, &console.cancel).and_then(|reader| reader.for_each_piece(|_| Ok(()))) {
            Ok(()) => return Ok(entry),
            Err(error) => {
                console.note(format!("warning: {}. Trying another copy.", format::plain(&error.message)))
            }
        }
    }
    Ok(last)
}

fn open(store: &Store, entry: &Entry, cancel: &Cancel) -> Result<Reader> {
    store.open_verified(&entry.key, cancel)?.ok_or_else(|| {
        Error::new(NOT_FOUND, format!("'{}' was removed just now", store.backend().locate(&entry.key)))
    })
}

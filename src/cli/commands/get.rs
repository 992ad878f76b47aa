use std::fs::{self, File};
use std::io::{self, ErrorKind, Write};
use std::path::{self, Path};
use std::sync::Arc;

use serde::Serialize;

use crate::cli::args::Get;
use crate::cli::console::Console;
use crate::cli::location::Opened;
use crate::cli::progress::{self, Total};
use crate::cli::{Status, format, stdio, wrong_use};
use semiont_disk::cancel::Cancel;
use semiont_disk::error::{Error, IfPresent, IoContext, NOT_FOUND, Result};
use semiont_disk::job::Job;
use semiont_disk::publish::{Durability, Folder};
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
    let is_a_file = |path: &&Path| !stdio::is_dash(path) && *path != Path::new("/dev/stdout");
    let file = args.output.as_deref().filter(is_a_file);
    if console.wants_json && file.is_none() {
        return Err(wrong_use("With --json, give -o FILE: the content and the JSON cannot share one output"));
    }
    let opened = args.store.open(&console.cancel)?;
    let copies = args.checksum.find(&opened.store, None, &console.cancel)?;
    let entry = pick_sound(&copies, &opened.store, console)?;
    let reader = open(&opened.store, entry, &console.cancel)?;
    let Some(file) = file else {
        print(reader, console.is_terminal && args.output.is_none(), &console.cancel)?;
        return Ok(Status::Sound);
    };

    if file.is_dir() || file.to_string_lossy().ends_with(path::is_separator) {
        return Err(not_a_file(file, entry));
    }
    let job = console.job();
    progress::show("Fetching", Total::Bytes(entry.byte_size), &job, || save(reader, file, &opened, &job))?;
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

fn not_a_file(folder: &Path, Entry { key, .. }: &Entry) -> Error {
    let example = folder.join(format!("{:.12}{}", key.checksum, key.media_type.extension()));
    let (shown, example) = (folder.display(), example.display());
    let message =
        format!("Cannot write '{shown}': it is a folder (EISDIR). Name a file, such as '{example}'");
    Error { message, ..Error::io(&io::Error::from(ErrorKind::IsADirectory), "open", folder) }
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

fn print(reader: Reader, is_for_people: bool, cancel: &Cancel) -> Result<()> {
    reader.for_each_piece(|piece| {
        let is_control = |byte: &u8| byte.is_ascii_control() && !byte.is_ascii_whitespace();
        let has_c1_control = || piece.windows(2).any(|pair| matches!(pair, [0xc2, 0x80..=0x9f]));
        if is_for_people && (piece.iter().any(is_control) || has_c1_control()) {
            return Err(wrong_use(
                "The content is not plain text. Save it with -o FILE, or print it anyway with -o -",
            ));
        }
        stdio::write_output(piece.to_vec(), cancel)
    })
}

/// The file gets all of the content, or stays as it was.
fn save(reader: Reader, output: &Path, store: &Opened, job: &Job) -> Result<()> {
    let existing = fs::metadata(output).during("stat", output).if_present()?;
    let target = match &existing {
        Some(metadata) if !metadata.is_file() || is_descriptor(output) => {
            return pour(reader, output, &job.cancel);
        }
        None if !output.is_symlink() => path::absolute(output),
        // Through a link, not over it.
        _ => fs::canonicalize(output),
    }
    .during("open", output)?;
    let parent = target.parent().unwrap_or(&target);
    if fs::canonicalize(parent).is_ok_and(|real| real.ancestors().any(|above| store.is_in_folder(above))) {
        return Err(wrong_use(format!("'{}' lies inside the store. Write it elsewhere", output.display())));
    }
    let folder = Folder::open(parent, Durability::Full)?;
    let mut file = folder.temp_file(&target)?;
    if let Some(metadata) = existing {
        // Before the content, which may be private.
        file.copy_access(&metadata)?;
    }
    reader.for_each_piece(|piece| {
        job.advance(0, piece.len() as u64);
        file.write(piece)
    })?;
    folder.publish(&mut file, &target)
}

/// The shell may have opened a file there to add to it.
fn is_descriptor(path: &Path) -> bool {
    ["/dev/stderr", "/dev/fd", "/proc/self/fd"].iter().any(|place| path.starts_with(place))
}

/// A device or a named pipe must be written to, not replaced.
fn pour(reader: Reader, output: &Path, cancel: &Cancel) -> Result<()> {
    let path = output.to_owned();
    let opened = stdio::interruptibly(cancel, || File::options().append(true).open(path))?;
    let device = Arc::new(opened.during("open", output)?);
    reader.for_each_piece(|piece| {
        let (device, piece) = (Arc::clone(&device), piece.to_vec());
        stdio::interruptibly(cancel, move || device.as_ref().write_all(&piece))?.during("write", output)
    })
}

//! Where a `get` puts content: on standard output, in a file or in a device.

use std::fs::{self, File};
use std::io::{self, ErrorKind, Write};
use std::path::{self, Path};
use std::sync::Arc;

use super::console::Console;
use super::{stdio, wrong_use};
use semiont_disk::cancel::Cancel;
use semiont_disk::error::{Error, IfPresent, IoContext, Result};
use semiont_disk::job::Job;
use semiont_disk::publish::{Durability, Folder};
use semiont_store::reader::Reader;

/// The file that `-o` names, unless that is standard output.
pub fn file<'a>(output: Option<&'a Path>, console: &Console) -> Result<Option<&'a Path>> {
    let file = output.filter(|path| !stdio::is_dash(path) && *path != Path::new("/dev/stdout"));
    if console.wants_json && file.is_none() {
        return Err(wrong_use("With --json, give -o FILE: the content and the JSON cannot share one output"));
    }
    Ok(file)
}

/// `name` is what the error suggests for a file in that folder.
pub fn refuse_folder(output: &Path, name: &str) -> Result<()> {
    if !(output.is_dir() || output.to_string_lossy().ends_with(path::is_separator)) {
        return Ok(());
    }
    let example = output.join(name);
    let (shown, example) = (output.display(), example.display());
    let message =
        format!("Cannot write '{shown}': it is a folder (EISDIR). Name a file, such as '{example}'");
    Err(Error { message, ..Error::io(&io::Error::from(ErrorKind::IsADirectory), "open", output) })
}

/// Content that could drive a terminal is refused if it `is_for_people`.
pub fn print(reader: Reader, is_for_people: bool, cancel: &Cancel) -> Result<()> {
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

/// The file gets all of the content, or stays as it was. It may not lie in the folder that the
/// content comes from, which `is_source` knows and messages call `source`.
pub fn save(
    reader: Reader,
    output: &Path,
    source: &str,
    is_source: impl Fn(&Path) -> bool,
    job: &Job,
) -> Result<()> {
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
    if fs::canonicalize(parent).is_ok_and(|real| real.ancestors().any(is_source)) {
        return Err(wrong_use(format!(
            "'{}' lies inside the {source}. Write it elsewhere",
            output.display()
        )));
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

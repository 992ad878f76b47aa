use std::path::{Path, PathBuf};

use serde::Serialize;

use crate::cli::host::Host;
use crate::cli::library::Location;
use semiont_disk::error::Result;
use semiont_manager::Described;
use semiont_store::backend::WHOLE;
use semiont_terminal::console::Console;
use semiont_terminal::prefix::Prefix;
use semiont_terminal::progress::{self, Total};
use semiont_terminal::{Status, format, output};

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    library: Location,
    /// The item's id, or its first 4 or more digits
    id: Prefix,
    /// Write to this file, which gets all of the content or stays as it was
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
}

#[derive(Serialize)]
struct Report {
    #[serde(flatten)]
    item: Described,
    output: String,
}

pub fn run(args: &Args, host: &Host, console: &mut Console) -> Result<Status> {
    let file = output::file(args.output.as_deref(), console)?;
    let library = args.library.open(host, console)?;
    let item = &library.find(&args.id, console)?;
    let reader = library.open_blob(&item.id.to_string(), WHOLE, &console.cancel)?;
    let Some(file) = file else {
        output::print(reader, console.is_terminal && args.output.is_none(), &console.cancel)?;
        return Ok(Status::Sound);
    };

    let own_name = item.filename.as_deref().and_then(|name| Path::new(name).file_name()?.to_str());
    output::refuse_folder(file, own_name.unwrap_or("content"))?;
    let job = console.job();
    let save = || output::save(reader, file, "library", |folder| library.is_in_folder(folder), &job);
    progress::show("Fetching", Total::Transfer(item.byte_size), &job, save)?;
    let described = library.describe([item.clone()])?.remove(0);
    let report = Report { item: described, output: file.to_string_lossy().into_owned() };
    console.report(&report, |console| {
        if console.is_terminal {
            let size = format::size(item.byte_size);
            console.line(format!("Wrote {size} of {} to {}.", item.media_type, report.output))?;
        }
        Ok(())
    })?;
    Ok(Status::Sound)
}

use serde_json::json;

use super::serve::{relay_log, until_signal};
use crate::cli::embedding::Embedding;
use crate::cli::host::Host;
use crate::cli::library::{Jobs, Location};
use semiont_disk::cancel::Cancel;
use semiont_disk::error::Result;
use semiont_terminal::Status;
use semiont_terminal::console::Console;

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    library: Location,
    /// How many jobs to run at once [default: 2]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u8).range(1..=16))]
    jobs: Option<u8>,
    /// Stop once no job is queued or running, here or elsewhere
    #[arg(long)]
    until_empty: bool,
    #[command(flatten)]
    embedding: Embedding,
}

pub fn run(args: &Args, host: &Host, console: &mut Console) -> Result<Status> {
    // Of many machines, a worker may be the first to start.
    let known = match args.library.is_shared() {
        true => args.library.open_if_there(host, console)?,
        false => Some(args.library.open(host, console)?),
    };
    let library =
        args.library.open_with_model(known, &args.embedding, Jobs::Run(args.jobs), host, console)?;
    let stop = until_signal(console);
    let mut call = host.start("work", json!({}), &stop);
    if !console.wants_json {
        let end = if args.until_empty { "none is left" } else { "Ctrl-C" };
        console.note(format!("Running the library's jobs until {end}."));
    }
    if args.until_empty {
        library.when_queue_is_empty(stop);
    }
    relay_log(&mut call, console);
    call.finish::<()>()?;
    if console.wants_json {
        // The stop was meant for the jobs, and not for the report.
        console.cancel = Cancel::default();
        console.json(&json!({ "jobs": library.catalog.stats()?.jobs }))?;
    }
    Ok(Status::Sound)
}

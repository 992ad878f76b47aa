//! One module for each command. Each does its work, prints its report and returns the status.

pub mod copy;
pub mod get;
pub mod ingest;
pub mod ls;
pub mod reindex;
pub mod rm;
pub mod search;
pub mod serve;
pub mod show;
pub mod stats;
pub mod verify;
pub mod work;

use super::args::Command;
use super::host::Host;
use semiont_disk::error::Result;
use semiont_terminal::Status;
use semiont_terminal::console::Console;

pub fn run(command: Command, host: &Host, console: &mut Console) -> Result<Status> {
    match command {
        Command::Ingest(args) => ingest::run(&args, host, console),
        Command::Search(args) => search::run(&args, host, console),
        Command::Ls(args) => ls::run(&args, host, console),
        Command::Show(args) => show::run(&args, host, console),
        Command::Get(args) => get::run(&args, host, console),
        Command::Rm(args) => rm::run(&args, host, console),
        Command::Stats(args) => stats::run(&args, host, console),
        Command::Verify(args) => verify::run(&args, host, console),
        Command::Reindex(args) => reindex::run(&args, host, console),
        Command::Serve(args) => serve::run(&args, host, console),
        Command::Work(args) => work::run(&args, host, console),
        Command::Copy(args) => copy::run(&args, host, console),
    }
}

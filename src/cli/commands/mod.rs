//! One file for each command. Each does its work, prints its report and returns the status.

mod audit;
mod copy;
mod gc;
mod gc_guard;
mod get;
mod ls;
mod put;
mod rm;
mod stats;
mod verify;

use super::Status;
use super::args::Command;
use super::console::Console;
use semiont_disk::error::Result;

pub fn run(command: Command, console: &mut Console) -> Result<Status> {
    match command {
        Command::Put(args) => put::run(&args, console),
        Command::Get(args) => get::run(&args, console),
        Command::Ls(args) => ls::run(&args, console),
        Command::Stats(args) => stats::run(&args, console),
        Command::Rm(args) => rm::run(&args, console),
        Command::Verify(args) => verify::run(&args, console),
        Command::Copy(args) => copy::run(&args, console),
        Command::Audit(args) => audit::run(&args, console),
        Command::Gc(args) => gc::run(&args, console),
    }
}

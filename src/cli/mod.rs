//! The `semiont-content` command.

mod args;
mod commands;
mod keep_file;
mod location;
mod lookup;
mod media_types;
mod repair;

use args::Arguments;

use semiont_terminal::{Status, console, format, output, progress, stdio, wrong_use};

/// Takes the arguments after the program's name, and returns the exit status.
pub fn run(arguments: Vec<String>) -> u8 {
    semiont_terminal::run(arguments, |given: Arguments, console| commands::run(given.command, console))
}

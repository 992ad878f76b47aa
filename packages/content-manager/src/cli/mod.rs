//! The `semiont-content-manager` command.

mod args;
mod commands;
mod embedding;
mod filters;
mod host;
mod labels;
mod ledger;
mod library;
mod names;
mod passage;
mod shared;
mod sources;

use std::iter;

use clap::Parser;

use args::Arguments;
pub use host::{Event, Host, Request};

use semiont_disk::error::Error;

const HIDDEN_URL: &str = "postgres://…";

/// The manager's advice names its options, for which the command has flags.
const IN_FLAGS: [(&str, &str); 11] = [
    ("open it with `embedding: false` and call reindex({ embedding })", "run reindex with --embedding"),
    ("Call reindex() to finish it", "Run the same reindex again to finish it"),
    ("`embedding: { folder }`", "--embedding FOLDER"),
    ("`embedding: false`", "--embedding none"),
    ("embedding.url", "The service's URL"),
    ("embedding.apiKey", "The service's key"),
    ("chunkSize must", "--chunk-size must"),
    ("the chunkSize of", "the chunk size of"),
    ("chunkOverlap must", "--chunk-overlap must"),
    ("host must be a loopback", "--host must be a loopback"),
    ("unless there is a token", "unless there is a --token"),
];

/// Takes the arguments after the program's name, and returns the exit status.
pub fn run(mut arguments: Vec<String>, host: &Host) -> u8 {
    // A refusal may quote a misplaced URL, with its password.
    let urls: Vec<_> = arguments.iter().filter(|it| shared::may_name_database(it)).cloned().collect();
    if Arguments::try_parse_from(iter::once(&String::new()).chain(&arguments)).is_err() {
        arguments.iter_mut().filter(|it| urls.contains(it)).for_each(|it| HIDDEN_URL.clone_into(it));
    }
    semiont_terminal::run(arguments, |given: Arguments, console| {
        commands::run(given.command, host, console).map_err(|error| {
            let message =
                IN_FLAGS.iter().fold(error.message, |text, (option, flag)| text.replace(option, flag));
            let message = urls.iter().fold(message, |text, url| text.replace(url, HIDDEN_URL));
            // An error is printed on one line.
            Error { message: message.replace("\n- ", ". ").replace(".. ", ". "), ..error }
        })
    })
}

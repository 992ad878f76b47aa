//! The habits of our commands. A command owns its process: the standard streams and the signals.

pub mod console;
pub mod format;
pub mod interrupt;
pub mod output;
pub mod prefix;
pub mod progress;
pub mod stdio;

use std::iter;

use clap::Parser;
use console::Console;
use serde_json::json;

use semiont_disk::cancel::Cancel;
use semiont_disk::error::{ABORTED, Error, Result};

const WRONG_USE: &str = "ERR_USAGE";

#[derive(Clone, Copy)]
pub enum Status {
    Sound = 0,
    Problems = 1,
    WrongUse = 2,
    /// What a shell reports for any tool whose reader has left.
    PipeClosed = 141,
}

impl Status {
    pub fn sound_if(is_sound: bool) -> Self {
        if is_sound { Self::Sound } else { Self::Problems }
    }
}

/// Takes the arguments after the program's name, and returns the exit status.
/// After Ctrl-C it cleans up and ends the process.
pub fn run<Arguments: Parser>(
    arguments: Vec<String>,
    command: impl FnOnce(Arguments, &mut Console) -> Result<Status>,
) -> u8 {
    let cancel = Cancel::default();
    interrupt::watch(&cancel, || {
        let wants_json = arguments.iter().take_while(|it| *it != "--").any(|it| it == "--json");
        let mut console = Console::new(wants_json, cancel.clone());
        let outcome = match Arguments::try_parse_from(iter::once(String::new()).chain(arguments)) {
            Ok(arguments) => command(arguments, &mut console),
            Err(refusal) => explain(&refusal, &mut console),
        };
        let flushed = outcome.and_then(|status| console.flush().map(|()| status));
        flushed.unwrap_or_else(|error| fail(&error, &mut console)) as u8
    })
}

/// Prints the help, the version, or what is wrong with the arguments.
fn explain(refusal: &clap::Error, console: &mut Console) -> Result<Status> {
    let text = refusal.render().to_string();
    if !refusal.use_stderr() {
        text.lines().try_for_each(|line| console.line(line))?;
        return Ok(Status::Sound);
    }
    text.lines().for_each(|line| console.note(line));
    if console.wants_json {
        let reason = text.split("\n\n").next().unwrap_or_default().trim_start_matches("error: ");
        console.json(&json!({ "error": wrong_use(reason) }))?;
    }
    Ok(Status::WrongUse)
}

fn fail(error: &Error, console: &mut Console) -> Status {
    // After a signal, this status is never seen.
    if error.code == ABORTED || stdio::is_closed_pipe(error) {
        return Status::PipeClosed;
    }
    console.note(format!("error: {}", format::plain(&error.message)));
    if console.wants_json {
        // Standard output may be the very thing that failed.
        let _ = console.json(&json!({ "error": error })).and_then(|()| console.flush());
    }
    if error.code == WRONG_USE { Status::WrongUse } else { Status::Problems }
}

pub fn wrong_use(message: impl Into<String>) -> Error {
    Error::new(WRONG_USE, message)
}

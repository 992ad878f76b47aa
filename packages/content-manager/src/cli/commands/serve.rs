use std::thread;
use std::time::Duration;

use clap::builder::NonEmptyStringValueParser;
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use crate::cli::args::or_variable;
use crate::cli::embedding::Embedding;
use crate::cli::host::{Call, Host};
use crate::cli::library::{Jobs, Location};
use semiont_disk::cancel::Cancel;
use semiont_disk::error::Result;
use semiont_terminal::console::Console;
use semiont_terminal::{Status, interrupt};

const TOKEN_VARIABLE: &str = "SEMIONT_CONTENT_MANAGER_TOKEN";
/// How long the requests and the job that are under way may take after a signal.
const GRACE: Duration = Duration::from_secs(30);

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    library: Location,
    /// The port [default: 0, which takes a free one]
    #[arg(long, value_name = "N")]
    port: Option<u16>,
    /// The address to listen on. One that other machines can reach needs a token [default: 127.0.0.1]
    #[arg(long, value_name = "ADDRESS", value_parser = NonEmptyStringValueParser::new())]
    host: Option<String>,
    /// What clients must send as their bearer token. Other users can see flags, so prefer
    /// SEMIONT_CONTENT_MANAGER_TOKEN
    #[arg(long, value_parser = NonEmptyStringValueParser::new())]
    token: Option<String>,
    #[command(flatten)]
    embedding: Embedding,
}

#[derive(Serialize, Deserialize)]
struct Report {
    url: String,
}

#[derive(Deserialize)]
struct LogLine {
    level: String,
    message: String,
    #[serde(default)]
    facts: Value,
}

pub fn run(args: &Args, host: &Host, console: &mut Console) -> Result<Status> {
    let known = args.library.open_if_there(host, console)?;
    let _library = args.library.open_with_model(known, &args.embedding, Jobs::Run(None), host, console)?;
    let token = or_variable(args.token.as_ref(), TOKEN_VARIABLE);
    let options = json!({ "port": args.port, "host": args.host, "token": token });
    let mut call = host.start("serve", options, &until_signal(console));

    if let Some(report) = call.progress::<Report>() {
        console.report(&report, |console| console.line(&report.url))?;
        if console.is_terminal {
            console.note("Open that address in a browser. Ctrl-C stops the server.");
        }
    }
    relay_log(&mut call, console);
    call.finish().map(|()| Status::Sound)
}

/// From here on only a signal stops the command, and not the leaving of whoever reads its output.
pub fn until_signal(console: &mut Console) -> Cancel {
    let stop = Cancel::default();
    console.cancel = stop.clone();
    interrupt::extend_grace(GRACE);
    thread::spawn(move || {
        interrupt::wait();
        stop.cancel();
    });
    console.cancel.clone()
}

pub fn relay_log(call: &mut Call<'_>, console: &Console) {
    while let Some(LogLine { level, message, facts }) = call.progress() {
        console.note(format!("{level}: {message} {facts}"));
    }
}

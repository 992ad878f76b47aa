//! Asks the `ContentManager` in JavaScript, which drives the pipeline, the jobs and the server.
//! `lib/command.ts` answers.

use std::sync::Arc;
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender};
use std::time::Duration;

use serde::Deserialize;
use serde::de::DeserializeOwned;
use serde_json::{Map, Value, json};

use semiont_disk::cancel::Cancel;
use semiont_disk::error::{Error, INTERNAL, Result};
use semiont_disk::job::Job;
use semiont_manager::Manager;
use semiont_terminal::console::Console;
use semiont_terminal::format;
use semiont_terminal::progress::{self, Total};

const POLL: Duration = Duration::from_millis(20);

pub struct Host(pub Box<dyn Fn(Request) + Send + Sync>);

pub struct Request {
    /// The name of the call and its options.
    pub json: String,
    pub events: Sender<Event>,
}

/// The texts are JSON. A call ends with `Done` or `Failed`.
pub enum Event {
    Progress(String),
    Opened(Arc<Manager>),
    Done(String),
    Failed(String),
}

/// A request that is under way.
pub struct Call<'a> {
    pub opened: Option<Arc<Manager>>,
    host: &'a Host,
    events: Receiver<Event>,
    unread: Option<Event>,
    /// Taken once the host has been told of it.
    cancel: Option<Cancel>,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct Download {
    bytes: u64,
    total_bytes: u64,
}

#[derive(Deserialize)]
struct Failure {
    code: String,
    message: String,
    #[serde(flatten)]
    fields: Map<String, Value>,
}

impl Host {
    /// An option that is `null` is left out.
    pub fn start(&self, name: &str, mut options: Value, cancel: &Cancel) -> Call<'_> {
        drop_nulls(&mut options);
        let (sender, events) = mpsc::channel();
        self.0(Request { json: json!([name, options]).to_string(), events: sender });
        Call { opened: None, host: self, events, unread: None, cancel: Some(cancel.clone()) }
    }

    /// For a call without options that runs to its end, even after Ctrl-C.
    pub fn tell(&self, name: &str) -> Result<()> {
        self.start(name, json!({}), &Cancel::default()).finish()
    }
}

pub fn drop_nulls(options: &mut Value) {
    if let Value::Object(fields) = options {
        fields.retain(|_, value| !value.is_null());
    }
}

impl Call<'_> {
    /// The next report of progress, if that is what comes next and it is a `T`.
    pub fn progress<T: DeserializeOwned>(&mut self) -> Option<T> {
        let event = self.next();
        let progress =
            if let Event::Progress(json) = &event { serde_json::from_str(json).ok() } else { None };
        self.unread = progress.is_none().then_some(event);
        progress
    }

    /// Shows the download of the model, if the call starts with one.
    pub fn show_download(&mut self, console: &Console) {
        let Some(Download { total_bytes, .. }) = self.progress() else { return };
        console.note(format!("Downloading the model ({}). This happens once.", format::size(total_bytes)));
        let job = Job::default();
        progress::show("Downloading", Total::Transfer(total_bytes), &job, || {
            while let Some(Download { bytes, .. }) = self.progress() {
                job.advance(0, bytes.saturating_sub(job.progress().bytes));
            }
        });
    }

    pub fn finish<T: DeserializeOwned>(&mut self) -> Result<T> {
        loop {
            match self.next() {
                Event::Progress(_) => {}
                Event::Opened(manager) => self.opened = Some(manager),
                Event::Done(json) => return parse(&json),
                Event::Failed(json) => {
                    let Failure { code, message, fields } = parse(&json)?;
                    return Err(Error { code: code.leak(), message, fields });
                }
            }
        }
    }

    fn next(&mut self) -> Event {
        loop {
            if self.cancel.take_if(|cancel| cancel.check().is_err()).is_some() {
                let _ = self.host.tell("abort");
            }
            match self.unread.take().map_or_else(|| self.events.recv_timeout(POLL), Ok) {
                Ok(event) => return event,
                Err(RecvTimeoutError::Timeout) => {}
                Err(RecvTimeoutError::Disconnected) => {
                    return Event::Failed(
                        json!(Error::new(INTERNAL, "A call was never answered")).to_string(),
                    );
                }
            }
        }
    }
}

fn parse<T: DeserializeOwned>(json: &str) -> Result<T> {
    serde_json::from_str(json)
        .map_err(|cause| Error::new(INTERNAL, format!("An answer is malformed: {cause}")))
}

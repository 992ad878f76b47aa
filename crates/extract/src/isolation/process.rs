//! One child, as its host sees it.

use std::ffi::OsString;
use std::io::{self, BufRead, BufReader, Read, Write};
use std::path::PathBuf;
use std::process::{Child, ChildStdin, ChildStdout, Command, Stdio};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, SyncSender};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

use semiont_disk::cancel::Cancel;
use semiont_disk::error::{Error, Result};

use super::wire::{self, GREETING, Order, Reply};
use crate::warning::{Cause, Warning};

/// The code of the error for a child that cannot be started, which is no fault of any file.
pub const CHILD_FAILED: &str = "ERR_EXTRACTOR_FAILED";

const START_TIME: Duration = Duration::from_secs(60);
pub const CANCEL_CHECK_INTERVAL: Duration = Duration::from_millis(25);
/// A child waits for a slow caller once this many replies are queued.
const QUEUED_REPLIES: usize = 16;
const KEPT_ERROR_BYTES: u64 = 4 << 10;

/// A program that calls `serve`.
#[derive(Debug, Clone, Default)]
pub struct ChildCommand {
    pub program: PathBuf,
    pub args: Vec<OsString>,
    /// Changes to the host's environment. A variable without a value is removed.
    pub env: Vec<(OsString, Option<OsString>)>,
}

pub struct Process {
    child: Child,
    orders: ChildStdin,
    replies: Receiver<Reply>,
    complaints: Option<JoinHandle<String>>,
}

pub enum Heard {
    Reply(Reply),
    Gone,
    Nothing,
}

impl Process {
    pub fn start(command: &ChildCommand, cancel: &Cancel) -> Result<Self> {
        let failed = |cause: String| {
            let program = command.program.display();
            Error::new(
                CHILD_FAILED,
                format!("The process that reads files ({program}) did not start: {cause}"),
            )
        };
        let mut process = Self::spawn(command).map_err(|error| failed(error.to_string()))?;
        match process.listen(&mut START_TIME.clone(), cancel)? {
            Heard::Reply(_) => Ok(process),
            Heard::Gone => Err(failed(process.cause_of_death())),
            Heard::Nothing => Err(failed(format!("it was silent for {START_TIME:?}"))),
        }
    }

    fn spawn(command: &ChildCommand) -> io::Result<Self> {
        let mut builder = Command::new(&command.program);
        builder.args(&command.args).stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
        for (name, value) in &command.env {
            match value {
                Some(value) => builder.env(name, value),
                None => builder.env_remove(name),
            };
        }
        // Ctrl-C is for the host, which may want to finish the file that is being read.
        #[cfg(unix)]
        std::os::unix::process::CommandExt::process_group(&mut builder, 0);
        #[cfg(windows)]
        std::os::windows::process::CommandExt::creation_flags(&mut builder, 0x0800_0000); // CREATE_NO_WINDOW

        let mut child = builder.spawn()?;
        let pipes = (child.stdin.take(), child.stdout.take(), child.stderr.take());
        let (Some(orders), Some(stdout), Some(stderr)) = pipes else { unreachable!("all three are piped") };
        let (sender, replies) = mpsc::sync_channel(QUEUED_REPLIES);
        let mut process = Self { child, orders, replies, complaints: None };
        thread::Builder::new().spawn(move || relay(stdout, &sender))?;
        process.complaints = Some(thread::Builder::new().spawn(move || first_words(stderr))?);
        Ok(process)
    }

    pub fn is_alive(&mut self) -> bool {
        matches!(self.child.try_wait(), Ok(None))
    }

    /// A failure to write shows as `Heard::Gone`.
    pub fn order(&mut self, order: &Order, bytes: &[u8]) {
        let _ = wire::send(&mut self.orders, order).and_then(|()| self.orders.write_all(bytes));
    }

    /// Takes the time that it waited off `patience`.
    pub fn listen(&mut self, patience: &mut Duration, cancel: &Cancel) -> Result<Heard> {
        while !patience.is_zero() {
            cancel.check()?;
            let started = Instant::now();
            let heard = self.replies.recv_timeout(CANCEL_CHECK_INTERVAL.min(*patience));
            *patience = patience.saturating_sub(started.elapsed());
            match heard {
                Ok(reply) => return Ok(Heard::Reply(reply)),
                Err(RecvTimeoutError::Disconnected) => return Ok(Heard::Gone),
                Err(RecvTimeoutError::Timeout) => {}
            }
        }
        Ok(Heard::Nothing)
    }

    pub fn crash_warning(mut self) -> Warning {
        let cause = self.cause_of_death();
        let code = if cause.contains("memory allocation of") { Cause::MemoryLimit } else { Cause::Crashed };
        Warning::new(code, format!("The parser crashed on this file: {cause}."))
    }

    fn cause_of_death(&mut self) -> String {
        let _ = self.child.kill();
        let status = self.child.wait().map_or_else(|error| error.to_string(), |status| status.to_string());
        let said = self.complaints.take().and_then(|thread| thread.join().ok()).unwrap_or_default();
        if said.is_empty() { status } else { format!("{status}, after it said \"{said}\"") }
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}

/// The greeting is passed on as a first `Done`.
fn relay(stdout: ChildStdout, replies: &SyncSender<Reply>) {
    let mut reader = BufReader::with_capacity(64 << 10, stdout);
    let has_greeted =
        reader.by_ref().split(b'\n').map_while(io::Result::ok).any(|line| line == GREETING.as_bytes());
    let mut next = has_greeted.then_some(Reply::Done);
    while next.is_some_and(|reply| replies.send(reply).is_ok()) {
        next = wire::receive(&mut reader);
    }
}

/// Reads to the end, so that the child never blocks on a full pipe.
fn first_words(mut stderr: impl Read) -> String {
    let mut kept = Vec::new();
    let _ = stderr.by_ref().take(KEPT_ERROR_BYTES).read_to_end(&mut kept);
    let _ = io::copy(&mut stderr, &mut io::sink());
    String::from_utf8_lossy(&kept).split_whitespace().collect::<Vec<_>>().join(" ")
}

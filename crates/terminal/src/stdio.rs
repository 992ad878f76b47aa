//! Pipes and terminals. Node makes those that it touches non-blocking, for every process that
//! shares them, and the others can block for ever. Both kinds must work and yield to Ctrl-C.

use std::fs::File;
use std::io::{self, ErrorKind, Read, Write};
use std::path::Path;
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, SyncSender};
use std::thread;
use std::time::Duration;

use semiont_disk::cancel::Cancel;
use semiont_disk::error::{Error, INTERNAL, IoContext, Result};
use semiont_disk::os::process::{self, Stream};

const POLL: Duration = Duration::from_millis(20);
const PIECE: usize = 256 << 10;
const STANDARD_OUTPUT: &str = "standard output";

/// Whether this is the name that stands for standard input or output.
pub fn is_dash(path: &Path) -> bool {
    path.as_os_str() == "-"
}

/// What to call an [`Input`] in messages.
pub fn input_name(path: &Path) -> &Path {
    if is_dash(path) { Path::new("standard input") } else { path }
}

pub fn is_closed_pipe(error: &Error) -> bool {
    error.code == "EPIPE" && error.fields.get("path").is_some_and(|path| path == STANDARD_OUTPUT)
}

pub fn write_output(bytes: Vec<u8>, cancel: &Cancel) -> Result<()> {
    let write = move || write_all(&mut io::stdout().lock(), Stream::Output, &bytes);
    interruptibly(cancel, write)?.during("write", Path::new(STANDARD_OUTPUT))
}

/// There is nowhere to report that this failed.
pub fn write_error(text: String, cancel: &Cancel) {
    let _ =
        interruptibly(cancel, move || write_all(&mut io::stderr().lock(), Stream::Error, text.as_bytes()));
}

/// Runs a call that may block on a thread that can be left behind.
pub fn interruptibly<T: Send + 'static>(
    cancel: &Cancel,
    call: impl FnOnce() -> T + Send + 'static,
) -> Result<T> {
    cancel.check()?;
    let (sender, outcome) = mpsc::channel();
    thread::spawn(move || sender.send(call()));
    receive(&outcome, cancel)
}

fn receive<T>(channel: &Receiver<T>, cancel: &Cancel) -> Result<T> {
    loop {
        match channel.recv_timeout(POLL) {
            Ok(value) => return Ok(value),
            Err(RecvTimeoutError::Timeout) => cancel.check()?,
            Err(RecvTimeoutError::Disconnected) => return Err(Error::new(INTERNAL, "A thread has died")),
        }
    }
}

fn write_all(target: &mut impl Write, stream: Stream, mut bytes: &[u8]) -> io::Result<()> {
    while !bytes.is_empty() {
        match patiently(stream, || target.write(bytes))? {
            0 => return Err(ErrorKind::WriteZero.into()),
            count => bytes = &bytes[count..],
        }
    }
    patiently(stream, || target.flush())
}

fn patiently<T>(stream: Stream, mut call: impl FnMut() -> io::Result<T>) -> io::Result<T> {
    loop {
        match call() {
            Err(error) if error.kind() == ErrorKind::WouldBlock => process::wait_for(stream),
            Err(error) if error.kind() == ErrorKind::Interrupted => {}
            outcome => return outcome,
        }
    }
}

/// Reads a file of any kind, or standard input for `-`.
pub struct Input {
    /// An empty piece is the end.
    pieces: Receiver<io::Result<Vec<u8>>>,
    piece: io::Cursor<Vec<u8>>,
    has_ended: bool,
    cancel: Cancel,
}

impl Input {
    pub fn open(path: &Path, cancel: &Cancel) -> Result<Self> {
        let source: Box<dyn Read + Send> = if is_dash(path) || path == Path::new("/dev/stdin") {
            Box::new(io::stdin())
        } else {
            let owned = path.to_owned();
            Box::new(interruptibly(cancel, || File::open(owned))?.during("open", path)?)
        };
        let (sender, pieces) = mpsc::sync_channel(4);
        thread::spawn(move || pump(source, &sender));
        Ok(Self { pieces, piece: io::Cursor::default(), has_ended: false, cancel: cancel.clone() })
    }
}

fn pump(mut source: impl Read, sender: &SyncSender<io::Result<Vec<u8>>>) {
    let mut buffer = vec![0; PIECE];
    loop {
        let piece =
            patiently(Stream::Input, || source.read(&mut buffer)).map(|count| buffer[..count].to_vec());
        let is_last = !piece.as_ref().is_ok_and(|piece| !piece.is_empty());
        if sender.send(piece).is_err() || is_last {
            return;
        }
    }
}

impl Read for Input {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if !self.has_ended && self.piece.position() == self.piece.get_ref().len() as u64 {
            let piece = receive(&self.pieces, &self.cancel).map_err(io::Error::other)??;
            // Ctrl-C ends the program that feeds the pipe too, which must not pass for the end.
            if process::is_interrupted() {
                self.cancel.cancel();
            }
            self.cancel.check().map_err(io::Error::other)?;
            self.has_ended = piece.is_empty();
            self.piece = io::Cursor::new(piece);
        }
        self.piece.read(buffer)
    }
}

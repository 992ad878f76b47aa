//! The bytes of a file as a format sees them: a reader that can seek.

use std::fs::File;
use std::io::{self, BufReader, Cursor, Read, Seek, SeekFrom};

use crate::archive::unpacked::Target;
use crate::limits::Limits;
use crate::request::{Input, Request};
use crate::warning::{Outcome, Warning};

pub trait ReadSeek: Read + Seek {}
impl<T: Read + Seek> ReadSeek for T {}

pub struct Source<'a> {
    reader: Box<dyn ReadSeek + 'a>,
    /// For a library that must own its reader.
    pub input: Input<'a>,
    pub size: u64,
    pub media_type: &'a str,
    pub limits: Limits,
}

impl<'a> Source<'a> {
    pub fn open(request: &Request<'a>, limits: Limits) -> io::Result<Self> {
        let (size, reader): (u64, Box<dyn ReadSeek>) = match request.input {
            Input::Bytes(bytes) => (bytes.len() as u64, Box::new(Cursor::new(bytes))),
            Input::File(path) | Input::Archive(path, _) => {
                let file = File::open(path)?;
                (file.metadata()?.len(), Box::new(BufReader::new(file)))
            }
        };
        Ok(Self { reader, input: request.input, size, media_type: request.media_type, limits })
    }

    /// Where an archive's members go.
    pub fn target(&self) -> Option<&'a Target> {
        if let Input::Archive(_, target) = self.input { Some(target) } else { None }
    }

    pub fn check_loadable(&self) -> Outcome {
        let limit = self.limits.input_bytes;
        if self.size > limit { Err(Warning::too_large("The file", limit)) } else { Ok(()) }
    }

    /// For a format that cannot be read piece by piece.
    pub fn load(&mut self) -> Outcome<Vec<u8>> {
        self.check_loadable()?;
        let mut bytes = Vec::with_capacity(self.size as usize);
        self.reader.rewind()?;
        self.reader.by_ref().take(self.size).read_to_end(&mut bytes)?;
        Ok(bytes)
    }
}

impl Read for Source<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.reader.read(buffer)
    }
}

impl Seek for Source<'_> {
    fn seek(&mut self, position: SeekFrom) -> io::Result<u64> {
        self.reader.seek(position)
    }
}

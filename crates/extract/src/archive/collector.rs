//! Takes the files of an archive one by one, and applies the limits to them.

use std::fs::{self, File};
use std::io::{self, Read, Seek, Write};

use sha2::{Digest, Sha256};

use super::names::{self, Name};
use super::unpacked::{Member, REPORT, Target, Unpacked};
use crate::limits::Limits;
use crate::output::{Gap, Output};
use crate::warning::{Cause, Outcome, Warning};

const PIECE_BYTES: usize = 128 << 10;

/// A member's size and checksum, or the end of a sentence that says why it is left out.
type Content = Outcome<(u64, String)>;

/// An `Err` of its methods refuses the whole archive.
pub struct Collector<'a> {
    /// Without one, the members are only checked.
    target: Option<&'a Target>,
    pub limits: Limits,
    /// What is wrong outside any member.
    pub faults: Vec<Warning>,
    files: Vec<(Name, Content)>,
    report: Unpacked,
    admitted: u64,
    piece: Vec<u8>,
}

pub fn damaged(detail: impl std::fmt::Display) -> Warning {
    Warning::new(Cause::Damaged, format!("is damaged: {detail}"))
}

impl<'a> Collector<'a> {
    pub fn new(target: Option<&'a Target>, limits: Limits) -> Self {
        let (faults, files, report) = Default::default();
        Self { target, limits, faults, files, report, admitted: 0, piece: vec![0; PIECE_BYTES] }
    }

    pub fn archive_name(&self) -> Option<&'a str> {
        self.target?.filename.as_deref()
    }

    /// Counts a stated size before anything is unpacked. Returns false for a member that is too large
    /// by itself, which costs the others nothing.
    pub fn admit(&mut self, size: u64) -> Outcome<bool> {
        let limit = self.limits.expanded_bytes;
        if size > limit {
            return Ok(false);
        }
        self.admitted = self.admitted.saturating_add(size);
        if self.admitted > limit { Err(Warning::expands_too_far(limit)) } else { Ok(true) }
    }

    /// For bytes that were unpacked and belong to no member.
    pub fn spend(&mut self, bytes: u64) {
        self.report.spent = self.report.spent.max(bytes);
    }

    pub fn too_large(&self) -> Warning {
        let limit = self.limits.expanded_bytes;
        Warning::new(Cause::TooLarge, format!("is larger than the limit of {limit} bytes (expandedBytes)"))
    }

    /// No more is read than the stated `size` and a byte, so a size that lies gains nothing.
    pub fn add(&mut self, name: Name, size: Option<u64>, content: Outcome<impl Read>) -> Outcome {
        if self.files.len() as u64 >= self.limits.archive_members {
            return Err(Warning::too_many_members(self.limits.archive_members));
        }
        let path = self.target.map(|target| target.file(self.files.len() as u32));
        let content = match content {
            Err(reason) => Err(reason),
            Ok(reader) => {
                let file = path.as_ref().map(File::create).transpose();
                file.and_then(|file| self.copy(reader, size, file)).map_err(|error| {
                    self.report.failure = Some(error.raw_os_error().unwrap_or_default());
                    Warning::from(error)
                })?
            }
        };
        if let (Err(_), Some(path)) = (&content, path) {
            let _ = fs::remove_file(path);
        }
        self.files.push((name, content));
        Ok(())
    }

    /// The outer error is that of the file.
    fn copy(
        &mut self,
        reader: impl Read,
        stated: Option<u64>,
        mut file: Option<File>,
    ) -> io::Result<Content> {
        let most = stated.unwrap_or(self.limits.expanded_bytes);
        let (mut reader, mut hasher, mut size) = (reader.take(most.saturating_add(1)), Sha256::new(), 0);
        loop {
            let piece = match reader.read(&mut self.piece) {
                Ok(0) => break,
                Ok(count) => &self.piece[..count],
                Err(error) => return Ok(Err(damaged(error))),
            };
            size += piece.len() as u64;
            self.report.spent += piece.len() as u64;
            let Some(file) = &mut file else { continue };
            hasher.update(piece);
            // A bomb is mostly zeros, and as holes they cost no disk.
            if piece.iter().fold(0, |bits, byte| bits | byte) == 0 {
                file.seek_relative(piece.len() as i64)?;
            } else {
                file.write_all(piece)?;
            }
        }
        Ok(match stated {
            None if size > most => Err(self.too_large()),
            Some(_) if size > most => Err(damaged(format!("it has more than its stated {most} bytes"))),
            Some(_) if size < most => Err(damaged(format!("it ends after {size} of its {most} bytes"))),
            _ => {
                file.map_or(Ok(()), |file| file.set_len(size))?;
                Ok((size, hex::encode(hasher.finalize())))
            }
        })
    }

    /// Writes the paths as the text, or for a target sends the report.
    pub fn finish(mut self, outcome: Outcome, output: &mut Output) -> Outcome {
        let (names, contents): (Vec<_>, Vec<_>) = self.files.into_iter().unzip();
        let paths = if outcome.is_ok() { names::decode(&names) } else { Vec::new() };
        if outcome.is_ok() {
            output.metadata("members", paths.len());
            if paths.is_empty() && self.faults.is_empty() {
                self.faults.push(Warning::new(Cause::NoText, "The archive holds no files."));
            }
            self.faults.into_iter().for_each(|fault| output.warn(fault));
        } else if let Some(target) = self.target {
            (0..contents.len() as u32).for_each(|position| drop(fs::remove_file(target.file(position))));
        }
        for (position, (path, content)) in (0..).zip(paths.into_iter().zip(contents)) {
            if self.target.is_none() {
                output.verbatim(&path)?;
                output.gap(Gap::Line)?;
            }
            match content {
                Ok((size, checksum)) => self.report.members.push(Member { position, path, size, checksum }),
                Err(Warning { code, message }) => {
                    output.warn(Warning::new(code, format!("The member \"{path}\" {message}.")));
                }
            }
        }
        if self.target.is_some() {
            output.has_text = true;
            output.metadata(REPORT, serde_json::json!(self.report));
        }
        outcome
    }
}

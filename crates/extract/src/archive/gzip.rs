//! Unpacks a gzip. It holds one file, or a tar, which then counts as the archive itself.

use std::io::{self, BufRead, BufReader, Read};

use flate2::bufread::GzDecoder;

use super::collector::Collector;
use super::names::{Name, Origin};
use super::tar;
use crate::source::Source;
use crate::warning::{Outcome, Warning};

pub const SIGNATURE: &[u8] = b"\x1f\x8b";

pub fn unpack(source: &mut Source, collector: &mut Collector) -> Outcome {
    let decoder = GzDecoder::new(BufReader::with_capacity(64 << 10, source));
    let stated = decoder.header().and_then(|header| header.filename()).map(<[u8]>::to_vec);
    let mut streams = Streams { decoder: Some(decoder), has_rubbish: false };
    let mut head = Vec::new();
    streams.by_ref().take(tar::BLOCK as u64).read_to_end(&mut head)?;
    let content = head.as_slice().chain(&mut streams);
    if tar::is_header(&head) {
        tar::unpack(BufReader::with_capacity(64 << 10, content), true, collector)?;
    } else {
        let name =
            stated.filter(|it| !it.is_empty()).unwrap_or_else(|| inner_name(collector.archive_name()).into());
        collector.add(Name::new(&name, Origin::Unix), None, Ok(content))?;
    }
    if streams.has_rubbish {
        collector.faults.push(Warning::damaged("what follows its last sound stream is not gzip"));
    }
    Ok(())
}

/// As `gunzip` would call it.
fn inner_name(archive: Option<&str>) -> &str {
    let name = archive.and_then(|path| path.rsplit(['/', '\\']).next()).unwrap_or("content");
    name.rsplit_once('.')
        .filter(|(_, ending)| ending.to_lowercase().starts_with("gz"))
        .map_or(name, |it| it.0)
}

/// One stream after the other. Unlike `MultiGzDecoder`, it does not fail over what follows the last.
struct Streams<R> {
    decoder: Option<GzDecoder<R>>,
    has_rubbish: bool,
}

impl<R: BufRead> Read for Streams<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while let Some(decoder) = self.decoder.as_mut().filter(|_| !buffer.is_empty()) {
            if let count @ 1.. = decoder.read(buffer)? {
                return Ok(count);
            }
            let Some(mut rest) = self.decoder.take().map(GzDecoder::into_inner) else { break };
            // Tapes and pipes pad with zeros.
            while let zeros @ 1.. = rest.fill_buf()?.iter().take_while(|&&byte| byte == 0).count() {
                rest.consume(zeros);
            }
            match rest.fill_buf()?.first() {
                Some(byte) if *byte == SIGNATURE[0] => self.decoder = Some(GzDecoder::new(rest)),
                other => self.has_rubbish = other.is_some(),
            }
        }
        Ok(0)
    }
}

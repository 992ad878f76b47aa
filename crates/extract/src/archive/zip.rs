//! Unpacks a zip. Every size is stated, so one that is past the limits is refused before any work.

use std::io::{self, Read, Seek, SeekFrom};

use flate2::CrcReader;
use flate2::read::DeflateDecoder;

use super::collector::{Collector, damaged};
use super::zip_entries::{self, Entry, Visit};
use crate::source::Source;
use crate::warning::{Cause, Outcome, Warning};

const STORED: u64 = 0;
const DEFLATED: u64 = 8;

pub fn unpack(source: &mut Source, collector: &mut Collector) -> Outcome {
    let limit = collector.limits.archive_members;
    let (mut entries, is_whole) = files(limit, |visit| zip_entries::from_directory(source, visit))?;
    if !is_whole {
        let (found, ()) = files(limit, |visit| zip_entries::from_headers(source, visit))?;
        entries = if found.len() > entries.len() { found } else { entries };
        collector
            .faults
            .push(Warning::damaged("its list of members is cut or broken, so some may be missing"));
    }
    entries.sort_by_key(|entry| entry.start);

    let mut taken = 0;
    let place = |entry: &Entry| {
        let data = locate(source, entry, &mut taken);
        let fits = data.is_err() || collector.admit(entry.size)?;
        Ok(if fits { data } else { Err(collector.too_large()) })
    };
    let places = entries.iter().map(place).collect::<Outcome<Vec<_>>>()?;
    for (entry, data) in entries.into_iter().zip(places) {
        let content = data.and_then(|data| open(source, &entry, data).map_err(damaged));
        collector.add(entry.name, Some(entry.size), content)?;
    }
    Ok(())
}

fn files<T>(limit: u64, walk: impl FnOnce(Visit) -> Outcome<T>) -> Outcome<(Vec<Entry>, T)> {
    let mut files = Vec::new();
    let outcome = walk(&mut |entry| {
        files.extend(Some(entry).filter(|it| it.is_file && !it.name.is_litter()));
        if files.len() as u64 > limit { Err(Warning::too_many_members(limit)) } else { Ok(()) }
    })?;
    Ok((files, outcome))
}

/// Where the data starts, if it can be unpacked. The bytes before `taken` belong to earlier members.
fn locate(source: &mut Source, entry: &Entry, taken: &mut u64) -> Outcome<u64> {
    if entry.is_encrypted {
        return Err(Warning::new(Cause::Encrypted, "is encrypted, and cannot be read without its password"));
    }
    if ![STORED, DEFLATED].contains(&entry.method) {
        let known = [(9, "Deflate64"), (12, "bzip2"), (14, "LZMA"), (93, "zstd"), (95, "xz"), (98, "PPMd")];
        let name = known.iter().find(|(method, _)| *method == entry.method);
        let name = name.map_or(format!("method {}", entry.method), |(_, name)| (*name).to_owned());
        return Err(Warning::new(
            Cause::Unsupported,
            format!("is packed with {name}, which is not supported"),
        ));
    }
    if entry.start < *taken {
        return Err(damaged("it overlaps another member"));
    }
    let data = zip_entries::data_start(source, entry).ok_or_else(|| damaged("its header is missing"))?;
    let end = data.checked_add(entry.packed_size).filter(|end| *end <= source.size);
    *taken = end.ok_or_else(|| damaged("the archive ends before it does"))?;
    Ok(data)
}

fn open<'a, 'b>(source: &'a mut Source<'b>, entry: &Entry, data: u64) -> io::Result<Checked<'a>> {
    source.seek(SeekFrom::Start(data))?;
    let packed = source.take(entry.packed_size);
    let is_stored = entry.method == STORED || entry.packed_size == 0;
    let reader: Box<dyn Read> =
        if is_stored { Box::new(packed) } else { Box::new(DeflateDecoder::new(packed)) };
    Ok(Checked { reader: CrcReader::new(reader), crc: entry.crc })
}

/// Fails at the end unless the CRC is right.
struct Checked<'a> {
    reader: CrcReader<Box<dyn Read + 'a>>,
    crc: u64,
}

impl Read for Checked<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        match self.reader.read(buffer)? {
            0 if u64::from(self.reader.crc().sum()) != self.crc => Err(io::Error::other("its CRC is wrong")),
            count => Ok(count),
        }
    }
}

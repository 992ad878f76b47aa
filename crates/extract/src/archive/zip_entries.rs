//! Finds the entries of a zip. The `zip` crate would load a directory of any length, keep one of two
//! entries with the same name, and give nothing of a file that is cut.

use std::io::{self, BufRead, BufReader, Read, Seek, SeekFrom};

use memchr::memmem;

use super::names::{Name, Origin};
use crate::source::Source;
use crate::warning::Outcome;

const LOCAL: &[u8] = b"PK\x03\x04";
const CENTRAL: &[u8] = b"PK\x01\x02";
const DESCRIPTOR: &[u8] = b"PK\x07\x08";
const END: &[u8] = b"PK\x05\x06";
const END64: &[u8] = b"PK\x06\x06";
/// The records at the end, with the longest comment.
const TAIL_BYTES: u64 = 66 << 10;
const IN_ZIP64: u64 = u32::MAX as u64;
const SIZES_COME_AFTER: u64 = 1 << 3;
const NAME_IS_UTF8: u64 = 1 << 11;

pub struct Entry {
    pub name: Name,
    /// Neither a folder, nor a link, nor a device.
    pub is_file: bool,
    pub is_encrypted: bool,
    pub method: u64,
    pub crc: u64,
    pub size: u64,
    pub packed_size: u64,
    /// Where its local header is.
    pub start: u64,
}

pub type Visit<'a> = &'a mut dyn FnMut(Entry) -> Outcome;

/// Little-endian, and zero beyond the end.
fn number(bytes: &[u8], at: usize, width: usize) -> u64 {
    let field = bytes.get(at..at + width).unwrap_or_default();
    field.iter().rfold(0, |value, &byte| value << 8 | u64::from(byte))
}

fn take(reader: &mut impl Read, count: u64) -> io::Result<Vec<u8>> {
    let mut bytes = vec![0; count as usize];
    reader.read_exact(&mut bytes).map(|()| bytes)
}

fn take_at(source: &mut Source, at: u64, count: u64) -> io::Result<Vec<u8>> {
    source.seek(SeekFrom::Start(at))?;
    take(source, count)
}

fn extra_field(mut extra: &[u8], id: u64) -> Option<&[u8]> {
    loop {
        let (data, rest) = extra.get(4..)?.split_at_checked(number(extra, 2, 2) as usize)?;
        if number(extra, 0, 2) == id {
            return Some(data);
        }
        extra = rest;
    }
}

/// Reads the name and the extra fields. `fields` is what both kinds of header have, from the flags on.
fn entry(reader: &mut impl Read, fields: &[u8], start: u64) -> io::Result<Entry> {
    let (name, extra) = (take(reader, number(fields, 20, 2))?, take(reader, number(fields, 22, 2))?);
    let mut wide = extra_field(&extra, 1).unwrap_or_default().chunks_exact(8).map(|it| number(it, 0, 8));
    let [size, packed_size, start] = [number(fields, 16, 4), number(fields, 12, 4), start]
        .map(|value| if value == IN_ZIP64 { wide.next().unwrap_or(value) } else { value });
    let mut crc = flate2::Crc::new();
    crc.update(&name);
    // Info-ZIP and WinRAR add the name in UTF-8, with the CRC of the one that it stands for.
    let unicode =
        extra_field(&extra, 0x7075).filter(|it| it.len() > 5 && number(it, 1, 4) == u64::from(crc.sum()));
    let flags = number(fields, 0, 2);
    let origin =
        if unicode.is_some() || flags & NAME_IS_UTF8 != 0 { Origin::UnicodeZip } else { Origin::Zip };
    Ok(Entry {
        name: Name::new(unicode.map_or(&name, |it| &it[5..]), origin),
        // In Shift JIS, the byte of a backslash may be half of a letter.
        is_file: size > 0 || !matches!(name.last(), Some(b'/' | b'\\')),
        is_encrypted: flags & 1 != 0,
        method: number(fields, 2, 2),
        crc: number(fields, 8, 4),
        size,
        packed_size,
        start,
    })
}

/// Where the directory starts and ends, and by how much something before the zip moves its offsets.
fn find_directory(source: &mut Source) -> Option<(u64, u64, u64)> {
    let base = source.size.saturating_sub(TAIL_BYTES);
    let tail = take_at(source, base, source.size - base).ok()?;
    let is_zip_from_start = take_at(source, 0, 4).is_ok_and(|it| it == LOCAL);
    memmem::rfind_iter(&tail, END).filter(|at| at + 22 <= tail.len()).find_map(|at| {
        let has_locator = at.checked_sub(20).is_some_and(|it| tail[it..].starts_with(b"PK\x06\x07"));
        let (end, length, stated) = match has_locator.then(|| memmem::rfind(&tail[..at], END64)).flatten() {
            Some(at) => (at, number(&tail, at + 40, 8), number(&tail, at + 48, 8)),
            None => (at, number(&tail, at + 12, 4), number(&tail, at + 16, 4)),
        };
        let end = base + end as u64;
        let start = end.checked_sub(length)?;
        let shift = start.checked_sub(stated)?;
        // In a file that is cut, the last directory may be that of a zip among its members.
        let is_own = shift == 0 || !is_zip_from_start;
        let is_there = length == 0 || take_at(source, start, 4).is_ok_and(|it| it == CENTRAL);
        (is_own && is_there).then_some((start, end, shift))
    })
}

/// Returns whether the directory is there and whole.
pub fn from_directory(source: &mut Source, visit: Visit) -> Outcome<bool> {
    let Some((start, end, shift)) = find_directory(source) else { return Ok(false) };
    source.seek(SeekFrom::Start(start))?;
    let mut directory = source.take(end - start);
    while directory.limit() > 0 {
        let Some(mut entry) = next_in_directory(&mut directory) else { return Ok(false) };
        entry.start = entry.start.saturating_add(shift);
        visit(entry)?;
    }
    Ok(true)
}

fn next_in_directory(directory: &mut impl Read) -> Option<Entry> {
    const UNIX_OR_MAC: [u8; 2] = [3, 19];
    let header = take(directory, 46).ok().filter(|it| it.starts_with(CENTRAL))?;
    let mut entry = entry(directory, &header[8..], number(&header, 42, 4)).ok()?;
    take(directory, number(&header, 32, 2)).ok()?;
    let kind = if UNIX_OR_MAC.contains(&header[5]) { header[41] >> 4 } else { 0 };
    // What was piped into `zip` has the mode of the pipe, and content all the same.
    let is_link = kind == 0o12;
    let is_special = !matches!(kind, 0 | 0o10) || header[38] & 0x10 != 0;
    entry.is_file &= !is_link && (entry.size > 0 || !is_special);
    Some(entry)
}

/// Follows the local headers from the start, for as long as they lead on.
pub fn from_headers(source: &mut Source, visit: Visit) -> Outcome {
    let mut start = 0;
    while let Some(header) = take_at(source, start, 30).ok().filter(|it| it.starts_with(LOCAL)) {
        let Ok(mut entry) = entry(source, &header[6..], 0) else { break };
        entry.start = start;
        let data = source.stream_position()?;
        let next = if number(&header, 6, 2) & SIZES_COME_AFTER == 0 {
            data.saturating_add(entry.packed_size)
        } else {
            data + read_descriptor(source, &mut entry)?
        };
        visit(entry)?;
        start = next.min(source.size);
    }
    Ok(())
}

/// Only the data's own descriptor states its distance from the start. Returns how far on it ends.
fn read_descriptor(source: &mut Source, entry: &mut Entry) -> io::Result<u64> {
    let (data, mut distance) = (source.stream_position()?, 0);
    let mut reader = BufReader::new(source);
    while let skipped @ 1.. = reader.skip_until(b'P')? {
        distance += skipped as u64;
        let mut rest = Vec::new();
        reader.by_ref().take(25).read_to_end(&mut rest)?;
        if rest.starts_with(&DESCRIPTOR[1..]) && rest.len() >= 15 && number(&rest, 7, 4) == distance - 1 {
            let is_wide = !rest[15..].starts_with(b"PK") && rest.get(23..) == Some(b"PK");
            (entry.crc, entry.packed_size) = (number(&rest, 3, 4), distance - 1);
            entry.size = if is_wide { number(&rest, 15, 8) } else { number(&rest, 11, 4) };
            return Ok(distance + if is_wide { 23 } else { 15 });
        }
        reader.seek_relative(-(rest.len() as i64))?;
    }
    entry.packed_size = u64::MAX;
    Ok(reader.get_ref().size - data)
}

/// Where the entry's data starts.
pub fn data_start(source: &mut Source, entry: &Entry) -> Option<u64> {
    let header = take_at(source, entry.start, 30).ok().filter(|it| it.starts_with(LOCAL))?;
    Some(entry.start + 30 + number(&header, 26, 2) + number(&header, 28, 2))
}

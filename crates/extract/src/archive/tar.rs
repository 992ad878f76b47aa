//! Unpacks a tar from a stream. After a damaged header it goes on at the next sound one, as GNU tar does.

use std::cell::Cell;
use std::collections::HashMap;
use std::io::{self, Read};

use ::tar::{Archive, Entry, EntryType, Header};

use super::collector::{Collector, damaged};
use super::names::{Name, Origin};
use super::sparse::Filled;
use crate::warning::{Cause, Outcome, Warning};

pub const BLOCK: usize = 512;
/// For one member's long name and pax records, which are read into memory.
const MAX_HEADER_BYTES: u64 = 4 << 20;
/// What a member's headers and padding usually take. It does not count as unpacked.
const USUAL_OVERHEAD: u64 = 2048;

pub fn is_header(block: &[u8]) -> bool {
    const CHECKSUM: std::ops::Range<usize> = 148..156;
    let Some(block) = block.get(..BLOCK) else { return false };
    let counted =
        block.iter().enumerate().map(|(at, &byte)| if CHECKSUM.contains(&at) { b' ' } else { byte });
    Header::from_byte_slice(block).cksum().is_ok_and(|stated| stated == counted.map(u32::from).sum::<u32>())
}

/// What the `tar` crate may read, and has read.
#[derive(Default)]
struct Meter {
    allowance: Cell<u64>,
    total: Cell<u64>,
    most: u64,
    failure: Cell<Option<String>>,
}

struct Metered<'a, R>(R, &'a Meter);

impl<R: Read> Read for Metered<'_, R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let Meter { allowance, total, most, failure } = self.1;
        if allowance.get() == 0 || total.get() > *most {
            return Err(io::Error::other("a header is too long"));
        }
        // A decoder that has failed gives nothing of use, so the stream ends there.
        let failed = failure.take();
        let read = failed.map_or_else(|| self.0.read(buffer).map_err(|error| error.to_string()), Err);
        let count = read.unwrap_or_else(|error| {
            failure.set(Some(error));
            0
        });
        allowance.set(allowance.get().saturating_sub(count as u64));
        total.set(total.get() + count as u64);
        Ok(count)
    }
}

/// A stream that `is_packed` costs work even where it is passed over, so all of it counts.
pub fn unpack(reader: impl Read, is_packed: bool, collector: &mut Collector) -> Outcome {
    let limits = collector.limits;
    let overhead = limits.archive_members.saturating_add(10).saturating_mul(USUAL_OVERHEAD);
    let most = if is_packed { limits.expanded_bytes.saturating_add(overhead) } else { u64::MAX };
    let meter = Meter { most, ..Meter::default() };
    let outcome = walk(&mut Metered(reader, &meter), collector);
    collector.spend(if is_packed { meter.total.get() } else { 0 });
    if meter.total.get() > most {
        return Err(Warning::expands_too_far(limits.expanded_bytes));
    }
    let fault = outcome?.map(str::to_owned);
    let failure = meter.failure.take().map(|cause| format!("members may be missing or wrong ({cause})"));
    collector.faults.extend(failure.or(fault).map(Warning::damaged));
    Ok(())
}

/// Gives what is wrong with the tar, if anything is.
fn walk<R: Read>(stream: &mut Metered<R>, collector: &mut Collector) -> Outcome<Option<&'static str>> {
    let (meter, mut block) = (stream.1, Vec::new());
    let (mut is_ended, mut is_broken) = (false, false);
    loop {
        block.clear();
        meter.allowance.set(u64::MAX);
        if stream.take(BLOCK as u64).read_to_end(&mut block).unwrap_or(0) == 0 {
            break;
        }
        if !is_header(&block) {
            is_ended = block.iter().fold(0, |bits, byte| bits | byte) == 0;
            is_broken |= !is_ended;
            continue;
        }
        let mut archive = Archive::new(block.as_slice().chain(&mut *stream));
        let mut entries = archive.entries()?;
        let mut end_of_data = meter.total.get() - BLOCK as u64;
        loop {
            // The crate first passes over what was not read of the last member.
            let unread = end_of_data.saturating_sub(meter.total.get());
            meter.allowance.set(unread.saturating_add(MAX_HEADER_BYTES));
            match entries.next() {
                Some(Ok(mut entry)) => {
                    meter.allowance.set(u64::MAX);
                    end_of_data = add(&mut entry, meter, collector)?;
                }
                last => {
                    is_ended = meter.total.get().saturating_sub(end_of_data) >= BLOCK as u64;
                    is_broken |= is_ended && last.is_some();
                    break;
                }
            }
        }
        // An error may have left the stream within a block.
        let rest = meter.total.get().next_multiple_of(BLOCK as u64) - meter.total.get();
        meter.allowance.set(u64::MAX);
        let _ = io::copy(&mut stream.take(rest), &mut io::sink());
    }
    Ok(match (is_broken, is_ended) {
        (true, _) => Some("a header is broken, so a member may be missing"),
        (_, false) => Some("it is cut, so members may be missing"),
        _ => None,
    })
}

/// Returns where in the stream the entry's data ends.
fn add(entry: &mut Entry<impl Read>, meter: &Meter, collector: &mut Collector) -> Outcome<u64> {
    let (kind, size) = (entry.header().entry_type(), entry.size());
    let is_file = matches!(kind, EntryType::Regular | EntryType::Continuous | EntryType::GNUSparse);
    let records = if is_file { entry.pax_extensions().ok().flatten() } else { None };
    let sparse: HashMap<_, _> = (records.into_iter().flatten().map_while(Result::ok))
        .filter_map(|it| {
            Some((it.key().ok()?.strip_prefix("GNU.sparse.")?.to_owned(), it.value_bytes().to_vec()))
        })
        .collect();
    let path = sparse.get("name").cloned().unwrap_or_else(|| entry.path_bytes().into_owned());
    // The older versions have another key for it.
    let filled_size = sparse.get("realsize").and_then(|it| str::from_utf8(it).ok()?.parse::<u64>().ok());
    let name = Name::new(&path, Origin::Unix);
    // The stated size of a sparse file includes its holes, which the stream does not.
    let packed_size = if kind == EntryType::GNUSparse { entry.header().entry_size()? } else { size };
    if packed_size > meter.most {
        return Err(Warning::expands_too_far(collector.limits.expanded_bytes));
    }
    let end = meter.total.get().saturating_add(packed_size);
    if is_file && !path.ends_with(b"/") && !name.is_litter() {
        let size = filled_size.unwrap_or(size);
        let content: Outcome<Box<dyn Read>> = if !sparse.is_empty() && filled_size.is_none() {
            Err(Warning::new(
                Cause::Unsupported,
                "is a sparse file in an old form of pax, which is not supported",
            ))
        } else if !collector.admit(size)? {
            Err(collector.too_large())
        } else if filled_size.is_some() {
            Filled::new(entry, size).map(|it| Box::new(it) as _).map_err(damaged)
        } else {
            Ok(Box::new(entry))
        };
        collector.add(name, Some(size), content)?;
    }
    Ok(end)
}

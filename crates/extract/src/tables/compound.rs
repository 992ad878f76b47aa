//! Microsoft's compound file, which holds the streams of an old workbook. Exporters bend its
//! rules, so nothing is checked that is not needed, and a stream that is cut gives what there is.

use crate::warning::{Outcome, Warning};

pub const SIGNATURE: &[u8] = b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1";
const ENTRY_BYTES: usize = 128;
const SMALL_SECTOR_BYTES: usize = 64;
/// A smaller stream is kept in small sectors, inside the root's own stream.
const SMALLEST_STREAM: usize = 4096;

pub fn u16_at(bytes: &[u8], at: usize) -> Option<u16> {
    bytes.get(at..)?.first_chunk().copied().map(u16::from_le_bytes)
}

pub fn u32_at(bytes: &[u8], at: usize) -> Option<usize> {
    bytes.get(at..)?.first_chunk().map(|four| u32::from_le_bytes(*four) as usize)
}

pub fn utf16(bytes: &[u8]) -> impl Iterator<Item = u16> {
    bytes.as_chunks().0.iter().map(|two| u16::from_le_bytes(*two))
}

struct Sectors<'a> {
    bytes: &'a [u8],
    size: usize,
    /// For each sector, the number of the next.
    links: Vec<u8>,
}

impl Sectors<'_> {
    fn get(&self, number: usize) -> Option<&[u8]> {
        self.bytes.chunks(self.size).nth(number)
    }

    fn chain(&self, first: usize) -> Vec<u8> {
        let numbers =
            std::iter::successors(Some(first), |number| u32_at(&self.links, number.checked_mul(4)?));
        let sectors = numbers.map_while(|number| self.get(number));
        // A longer chain runs in a circle.
        sectors.take(self.bytes.len().div_ceil(self.size)).collect::<Vec<_>>().concat()
    }
}

pub struct Compound<'a> {
    sectors: Sectors<'a>,
    directory: Vec<u8>,
    small_links: Vec<u8>,
}

impl<'a> Compound<'a> {
    pub fn open(file: &'a [u8]) -> Outcome<Self> {
        let compound = Self::parse(file).filter(|it| !it.directory.is_empty());
        compound.ok_or_else(|| Warning::damaged("its list of streams cannot be read"))
    }

    fn parse(file: &'a [u8]) -> Option<Self> {
        let size = if u16_at(file, 30)? == 12 { 4096 } else { 512 };
        let mut sectors = Sectors { bytes: file.get(size..)?, size, links: Vec::new() };
        // The sectors that hold the links are listed in the header, and then in a chain of their own.
        let (mut listed, mut next) = (file[76..512].to_vec(), u32_at(file, 68)?);
        while let Some(sector) = sectors.get(next).filter(|it| it.len() == size && listed.len() < file.len())
        {
            listed.extend(&sector[..size - 4]);
            next = u32_at(sector, size - 4)?;
        }
        let tables = listed.chunks(4).map_while(|number| sectors.get(u32_at(number, 0)?));
        sectors.links = tables.take(file.len() / size).collect::<Vec<_>>().concat();
        let (directory, small_links) = (sectors.chain(u32_at(file, 48)?), sectors.chain(u32_at(file, 60)?));
        Some(Self { sectors, directory, small_links })
    }

    pub fn stream(&self, name: &str) -> Option<Vec<u8>> {
        let entry = self.entry(name)?;
        let (first, size) = (u32_at(entry, 116)?, u32_at(entry, 120)?);
        let mut stream = if size < SMALLEST_STREAM {
            let bytes = self.sectors.chain(u32_at(&self.directory, 116)?);
            Sectors { bytes: &bytes, size: SMALL_SECTOR_BYTES, links: self.small_links.clone() }.chain(first)
        } else {
            self.sectors.chain(first)
        };
        stream.truncate(size);
        Some(stream)
    }

    /// The root's own entries come first, since an embedded workbook has streams of the same names.
    fn entry(&self, name: &str) -> Option<&[u8]> {
        let (entries, _) = self.directory.as_chunks::<ENTRY_BYTES>();
        let is_wanted = |entry: &&[u8; ENTRY_BYTES]| {
            let units: Vec<u16> = utf16(&entry[..64]).take_while(|&unit| unit != 0).collect();
            String::from_utf16_lossy(&units).eq_ignore_ascii_case(name)
        };
        let mut waiting = vec![u32_at(&self.directory, 76)?];
        let of_root = std::iter::from_fn(|| {
            let entry = entries.get(waiting.pop()?)?;
            let siblings = [68, 72].into_iter().filter_map(|at| u32_at(entry, at));
            waiting.extend(siblings.filter(|&sibling| sibling < entries.len()));
            Some(entry)
        });
        of_root.take(entries.len()).chain(entries).find(is_wanted).map(|entry| &entry[..])
    }
}

//! Writes the directories of TIFF and EXIF.

use super::bytes;

#[derive(Clone)]
pub enum Field {
    Text(&'static str),
    Raw(Vec<u8>),
    Shorts(Vec<u16>),
    Fractions(Vec<[u32; 2]>),
    Doubles(Vec<f64>),
    Directory(Tags),
    /// A text that lies past the end of the file.
    Astray,
}

pub type Tags = Vec<(u16, Field)>;

pub struct Writer {
    file: Vec<u8>,
    is_little_endian: bool,
    width: usize,
}

pub fn tiff(tags: &Tags) -> Vec<u8> {
    Writer::write(b"II*\0", &[tags])
}

impl Writer {
    /// The mark chooses the order of bytes, and TIFF or BigTIFF.
    pub fn write(mark: &[u8; 4], pages: &[&Tags]) -> Vec<u8> {
        let width = if mark.contains(&b'+') { 8 } else { 4 };
        let mut writer = Self { file: bytes![mark, [0; 12]], is_little_endian: mark[0] == b'I', width };
        let first = pages.iter().rfold(0, |next, tags| writer.directory(tags, next));
        let first = writer.number(first, width);
        writer.file[width..2 * width].copy_from_slice(&first);
        writer.file
    }

    fn number(&self, number: u64, width: usize) -> Vec<u8> {
        if self.is_little_endian {
            number.to_le_bytes()[..width].into()
        } else {
            number.to_be_bytes()[8 - width..].into()
        }
    }

    fn append(&mut self, bytes: &[u8]) -> u64 {
        self.file.extend(bytes);
        (self.file.len() - bytes.len()) as u64
    }

    fn directory(&mut self, tags: &Tags, next: u64) -> u64 {
        let mut table = self.number(tags.len() as u64, if self.width == 4 { 2 } else { 8 });
        for (tag, field) in tags {
            let (kind, width, numbers): (u64, usize, Vec<u64>) = match field {
                Field::Text(text) => (2, 1, text.bytes().chain([0]).map(u64::from).collect()),
                Field::Raw(bytes) => (7, 1, bytes.iter().map(|&it| it.into()).collect()),
                Field::Shorts(values) => (3, 2, values.iter().map(|&it| it.into()).collect()),
                Field::Fractions(values) => (5, 4, values.iter().flatten().map(|&it| it.into()).collect()),
                Field::Doubles(values) => (12, 8, values.iter().map(|it| it.to_bits()).collect()),
                Field::Directory(tags) => (4, 4, vec![self.directory(tags, 0)]),
                Field::Astray => (2, 1, vec![0; 20]),
            };
            let count = numbers.len() as u64 / if kind == 5 { 2 } else { 1 };
            let mut value: Vec<u8> = numbers.iter().flat_map(|&it| self.number(it, width)).collect();
            if value.len() > self.width {
                let at = if matches!(field, Field::Astray) { 1 << 30 } else { self.append(&value) };
                value = self.number(at, self.width);
            }
            value.resize(self.width, 0);
            table.extend(bytes![
                self.number((*tag).into(), 2),
                self.number(kind, 2),
                self.number(count, self.width),
                value
            ]);
        }
        table.extend(self.number(next, self.width));
        self.append(&table)
    }
}

//! Reads the tables of FlatBuffers, in which Arrow keeps its schema. A field goes by its place.

#[derive(Clone, Copy)]
pub struct Table<'a> {
    bytes: &'a [u8],
    at: usize,
}

fn array<const COUNT: usize>(bytes: &[u8], at: usize) -> Option<[u8; COUNT]> {
    bytes.get(at..)?.first_chunk().copied()
}

fn follow(bytes: &[u8], at: usize) -> Option<usize> {
    at.checked_add(u32::from_le_bytes(array(bytes, at)?) as usize)
}

impl<'a> Table<'a> {
    pub fn root(bytes: &'a [u8]) -> Option<Self> {
        Some(Self { bytes, at: follow(bytes, 0)? })
    }

    /// A field that has its default value is left out.
    fn place(self, field: usize) -> Option<usize> {
        let index =
            self.at.checked_add_signed(-(i32::from_le_bytes(array(self.bytes, self.at)?) as isize))?;
        let entries = self.bytes.get(index..)?.get(..u16::from_le_bytes(array(self.bytes, index)?).into())?;
        let offset = usize::from(u16::from_le_bytes(array(entries, 4 + 2 * field)?));
        (offset > 0).then(|| self.at + offset)
    }

    pub fn byte(self, field: usize) -> Option<u8> {
        self.bytes.get(self.place(field)?).copied()
    }

    pub fn short(self, field: usize) -> Option<i16> {
        array(self.bytes, self.place(field)?).map(i16::from_le_bytes)
    }

    pub fn int(self, field: usize) -> Option<i32> {
        array(self.bytes, self.place(field)?).map(i32::from_le_bytes)
    }

    pub fn long(self, field: usize) -> Option<u64> {
        array(self.bytes, self.place(field)?).map(u64::from_le_bytes)
    }

    pub fn table(self, field: usize) -> Option<Self> {
        Some(Self { at: follow(self.bytes, self.place(field)?)?, ..self })
    }

    /// Where a vector's items start, and their bytes.
    fn vector(self, field: usize, width: usize) -> Option<(usize, &'a [u8])> {
        let at = follow(self.bytes, self.place(field)?)?;
        let count = u32::from_le_bytes(array(self.bytes, at)?) as usize;
        Some((at + 4, self.bytes[at + 4..].get(..count.checked_mul(width)?)?))
    }

    /// The items of a vector of numbers or structures, each so many bytes wide.
    pub fn items(self, field: usize, width: usize) -> std::slice::ChunksExact<'a, u8> {
        self.vector(field, width).unwrap_or_default().1.chunks_exact(width)
    }

    pub fn text(self, field: usize) -> &'a str {
        str::from_utf8(self.vector(field, 1).unwrap_or_default().1).unwrap_or_default()
    }

    pub fn tables(self, field: usize) -> impl Iterator<Item = Self> {
        let (start, offsets) = self.vector(field, 4).unwrap_or_default();
        (start..start + offsets.len())
            .step_by(4)
            .filter_map(move |at| Some(Self { at: follow(self.bytes, at)?, ..self }))
    }
}

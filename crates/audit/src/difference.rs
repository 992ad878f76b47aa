//! Tells the two ways in which git, rather than a person, changes a file.

use serde::Serialize;

use semiont_disk::error::Result;
use semiont_store::checksum::{Checksum, Hasher};
use semiont_store::reader::Reader;

const ENDINGS: [&[u8]; 3] = [b"\n", b"\r\n", b"\r"];
/// The limit that git-lfs sets itself.
const MAX_POINTER_BYTES: u64 = 1024;

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum Difference {
    LineEndings,
    GitLfsPointer,
}

/// What else a file could have been.
#[derive(Default)]
pub struct Likeness {
    is_pointer: bool,
    with_other_endings: Vec<Checksum>,
}

impl Likeness {
    pub fn of(mut reader: Reader) -> Result<Self> {
        let is_small = reader.remaining() < MAX_POINTER_BYTES;
        let mut buffer = vec![0; reader.remaining().min(256 << 10) as usize];
        let (mut endings, mut is_pointer) = (Endings::default(), false);
        while reader.remaining() > 0 {
            let piece = reader.fill(&mut buffer)?;
            // Git converts no such file, and a large one need not be read again.
            if piece.contains(&0) {
                return Ok(Self::default());
            }
            is_pointer = is_small && is_lfs_pointer(piece);
            endings.update(piece);
        }
        Ok(Self { is_pointer, with_other_endings: endings.hashers.map(Hasher::finish).into() })
    }

    pub fn difference_from(&self, expected: Checksum) -> Option<Difference> {
        if self.with_other_endings.contains(&expected) {
            return Some(Difference::LineEndings);
        }
        self.is_pointer.then_some(Difference::GitLfsPointer)
    }
}

fn is_lfs_pointer(content: &[u8]) -> bool {
    let text = String::from_utf8_lossy(content);
    text.starts_with("version https://git-lfs.github.com/spec/") && text.contains("\noid sha256:")
}

/// Hashes a text once for each of the `ENDINGS`, with all its lines ended so.
#[derive(Default)]
struct Endings {
    hashers: [Hasher; 3],
    is_after_cr: bool,
}

impl Endings {
    fn update(&mut self, piece: &[u8]) {
        for part in piece.split_inclusive(|byte| matches!(byte, b'\r' | b'\n')) {
            let completes_crlf = self.is_after_cr && part == b"\n";
            self.is_after_cr = part.ends_with(b"\r");
            if completes_crlf {
                continue;
            }
            for (hasher, ending) in self.hashers.iter_mut().zip(ENDINGS) {
                match part {
                    [line @ .., b'\r' | b'\n'] => [line, ending].iter().for_each(|it| hasher.update(it)),
                    unfinished => hasher.update(unfinished),
                }
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_piece_may_end_anywhere() {
        let text = b"a\r\n\r\nb\n\rc";
        for cut in 0..text.len() {
            let mut endings = Endings::default();
            endings.update(&text[..cut]);
            endings.update(&text[cut..]);
            let expected = ["a\n\nb\n\nc", "a\r\n\r\nb\r\n\r\nc", "a\r\rb\r\rc"];
            assert_eq!(endings.hashers.map(Hasher::finish), expected.map(|it| Checksum::of(it.as_bytes())));
        }
    }
}

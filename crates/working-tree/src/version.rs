//! Reads one version of a file that others may replace or edit at any time.

use std::fs::{File, Metadata};
use std::io::{ErrorKind, Read};
use std::path::{Path, PathBuf};

use crate::place::require_file;
use semiont_disk::error::{Error, IoContext, Result};
use semiont_disk::os;
use semiont_store::backend::Source;

/// Another program wrote to the file in place during the read. A new read may succeed.
pub const CHANGED: &str = "ERR_FILE_CHANGED";

pub struct Version {
    file: File,
    path: PathBuf,
    opened_as: Metadata,
    position: u64,
}

impl Version {
    pub fn open(path: &Path) -> Result<Self> {
        let file = os::open_to_read(path).during("open", path)?;
        let opened_as = file.metadata().during("fstat", path)?;
        require_file(&opened_as, "read", path)?;
        Ok(Self { file, path: path.to_owned(), opened_as, position: 0 })
    }

    fn check_unchanged(&self) -> Result<()> {
        let now = self.file.metadata().during("fstat", &self.path)?;
        if now.len() == self.size() && now.modified().ok() == self.opened_as.modified().ok() {
            return Ok(());
        }
        let path = self.path.to_string_lossy();
        let message = format!("Another program kept writing to '{path}' while it was being read");
        Err(Error::new(CHANGED, message).with("path", path))
    }
}

impl Source for Version {
    fn size(&self) -> u64 {
        self.opened_as.len()
    }

    fn is_whole(&self) -> bool {
        true
    }

    fn read(&mut self, buffer: &mut [u8]) -> Result<usize> {
        let count = loop {
            match self.file.read(buffer) {
                Err(error) if error.kind() == ErrorKind::Interrupted => {}
                outcome => break outcome.during("read", &self.path)?,
            }
        };
        self.position += count as u64;
        if count == 0 || self.position >= self.size() {
            self.check_unchanged()?;
        }
        Ok(count)
    }

    /// Keeps the descriptor, since by its name the file may by now be another version.
    fn pause(&mut self) {}
}

#[cfg(test)]
mod tests {
    use std::fs;
    use std::time::UNIX_EPOCH;

    use super::*;
    use semiont_disk::cancel::Cancel;
    use semiont_store::reader::Reader;

    fn read_around(change: impl FnOnce(&Path)) -> Result<Vec<u8>> {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("file");
        fs::write(&path, "old old").unwrap();
        File::options().write(true).open(&path).unwrap().set_modified(UNIX_EPOCH).unwrap();
        let mut reader =
            Reader::new(Box::new(Version::open(&path)?), String::new(), None, &Cancel::default());
        let head = reader.fill(&mut [0; 4])?.to_vec();
        reader.pause();
        change(&path);
        Ok([head, reader.read_all()?].concat())
    }

    #[test]
    fn a_replaced_file_is_read_to_its_end() {
        let content = read_around(|path| {
            fs::write(path.with_extension("new"), "new new").unwrap();
            fs::rename(path.with_extension("new"), path).unwrap();
        });
        assert_eq!(content.unwrap(), b"old old");
    }

    #[test]
    fn an_edit_in_place_fails_the_read() {
        for edited in ["new new", "new", "new new new"] {
            assert_eq!(read_around(|path| fs::write(path, edited).unwrap()).unwrap_err().code, CHANGED);
        }
    }
}

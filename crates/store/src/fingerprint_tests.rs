//! Who leaves fingerprints, and who relies on them.

use std::fs;

use semiont_disk::cancel::Cancel;
use semiont_disk::error::{INTEGRITY, Result};
use semiont_disk::job::Job;
use semiont_disk::publish::Durability;

use crate::backend::WHOLE;
use crate::checksum::Checksum;
use crate::filesystem::Filesystem;
use crate::fingerprint::{self, Fingerprint, Fingerprinter};
use crate::media_type::MediaType;
use crate::store::Store;
use crate::writer::{Stored, WriteOptions};

fn fingerprint_of(content: &[u8]) -> Fingerprint {
    let mut fingerprinter = Fingerprinter::new().unwrap();
    fingerprinter.update(content);
    fingerprinter.finish()
}

fn write(store: &Store, head: &[u8], tail: &[u8]) -> Stored {
    let mut writer = store.writer(&MediaType::parse("a/b").unwrap(), WriteOptions::default());
    head.chunks(600_001).for_each(|piece| writer.write(piece).unwrap());
    writer.commit(tail).unwrap()
}

fn read(store: &Store, checksum: Checksum) -> Result<Vec<u8>> {
    store.open(&checksum.to_string(), "a/b", WHOLE, &Cancel::default())?.read_all()
}

#[test]
fn a_write_or_a_sound_read_leaves_the_fingerprint() {
    let folder = tempfile::tempdir().unwrap();
    let open = |verifies| Store::new(Filesystem::new(folder.path(), Durability::Relaxed), verifies);
    for (size, head) in [(10, 0), (700_000, 0), (3_000_000, 2_999_000)] {
        let content = vec![1; size];
        let stored = write(&open(true), &content[..head], &content[head..]);
        assert!(fingerprint::recall(stored.checksum) == Some(fingerprint_of(&content)));

        let content = vec![2; size];
        let stored = write(&open(false), &[], &content);
        fs::write(&stored.path, vec![3; size]).unwrap();
        assert_eq!(read(&open(true), stored.checksum).unwrap_err().code, INTEGRITY);
        assert!(fingerprint::recall(stored.checksum).is_none());
        fs::write(&stored.path, &content).unwrap();
        read(&open(true), stored.checksum).unwrap();
        assert!(fingerprint::recall(stored.checksum) == Some(fingerprint_of(&content)));
    }
}

#[test]
fn reads_trust_a_fingerprint_and_jobs_never_do() {
    let folder = tempfile::tempdir().unwrap();
    let open = |name| Store::new(Filesystem::new(&folder.path().join(name), Durability::Relaxed), true);
    let store = open("from");
    let stored = write(&store, &[], b"sound");
    // A false entry shows who relies on the table.
    fingerprint::remember(stored.checksum, fingerprint_of(b"wrong"));
    assert_eq!(read(&store, stored.checksum).unwrap(), b"sound");
    fs::write(&stored.path, b"wrong").unwrap();
    assert_eq!(read(&store, stored.checksum).unwrap(), b"wrong");
    assert_eq!(crate::jobs::verify(&store, false, &Job::default()).unwrap().corrupt.len(), 1);
    let copied = crate::jobs::copy(&store, &open("to"), &Job::default()).unwrap();
    assert_eq!(copied.failed[0].code, INTEGRITY);
}

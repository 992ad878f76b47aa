//! Unpacks one level of an archive. Members go to numbered files, so no name of theirs reaches the disk.

pub mod collector;
pub mod gzip;
mod names;
mod sparse;
pub mod tar;
pub mod unpacked;
pub mod zip;
mod zip_entries;

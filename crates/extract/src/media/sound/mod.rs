//! The tags and headers that several formats of sound carry.

pub mod comments;
pub mod flac;
pub mod genres;
pub mod id3;

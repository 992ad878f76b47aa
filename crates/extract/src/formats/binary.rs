//! Whatever no other format reads: its size and checksum.

use std::io::Read;

use sha2::{Digest, Sha256};

use super::Format;
use crate::category::Category;
use crate::output::Output;
use crate::request::essence;
use crate::source::Source;
use crate::warning::{Cause, Outcome, Warning};

pub const FORMAT: Format =
    Format { category: Category::Binary, media_types: &["application/octet-stream"], read };

fn read(source: &mut Source, output: &mut Output) -> Outcome {
    let mut hasher = Sha256::new();
    let mut buffer = vec![0; 256 << 10];
    while let count @ 1.. = source.read(&mut buffer)? {
        hasher.update(&buffer[..count]);
    }
    output.metadata("byteSize", source.size);
    output.metadata("checksum", hex::encode(hasher.finalize()));
    let message = format!("No text is read from files of type {}.", essence(source.media_type));
    Err(Warning::new(Cause::Unsupported, message))
}

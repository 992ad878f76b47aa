//! zip, tar and gzip. The text is the members' paths. The bytes choose among the three, so that a
//! type that a caller registers as an archive is read too.

use std::io::{Read, Seek};

use super::Format;
use crate::archive::collector::Collector;
use crate::archive::{gzip, tar, zip};
use crate::category::Category;
use crate::output::Output;
use crate::request::essence;
use crate::source::Source;
use crate::warning::{Cause, Outcome, Warning};

pub const FORMAT: Format = Format {
    category: Category::Archive,
    media_types: &[
        "application/gzip",
        "application/x-compressed-tar",
        "application/x-gtar",
        "application/x-gzip",
        "application/x-tar",
        "application/x-zip-compressed",
        "application/zip",
    ],
    read,
};

fn read(source: &mut Source, output: &mut Output) -> Outcome {
    let mut head = Vec::new();
    source.by_ref().take(tar::BLOCK as u64).read_to_end(&mut head)?;
    source.rewind()?;
    let media_type = essence(source.media_type);
    let mut collector = Collector::new(source.target(), source.limits);
    let outcome = match media_type.as_str() {
        _ if tar::is_header(&head) => tar::unpack(source, false, &mut collector),
        _ if head.starts_with(gzip::SIGNATURE) => gzip::unpack(source, &mut collector),
        _ if head.starts_with(b"PK") => zip::unpack(source, &mut collector),
        "application/zip" | "application/x-zip-compressed" => zip::unpack(source, &mut collector),
        "application/x-tar" | "application/x-gtar" => tar::unpack(source, false, &mut collector),
        known if FORMAT.media_types.contains(&known) => Err(Warning::damaged("it does not start as a gzip does")),
        _ => Err(Warning::new(Cause::Unsupported, format!("Archives of type {media_type} are not unpacked."))),
    };
    collector.finish(outcome, output)
}

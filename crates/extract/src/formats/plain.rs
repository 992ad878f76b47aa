//! Plain text and code, in any encoding.

use encoding_rs::Encoding;

use super::{Format, geojson, gpx, json};
use crate::category::Category;
use crate::decoding::TextReader;
use crate::encoding;
use crate::output::Output;
use crate::request::essence;
use crate::source::Source;
use crate::warning::Outcome;

pub const FORMAT: Format = Format {
    category: Category::Text,
    media_types: &[
        "text/plain",
        "application/ecmascript",
        "application/javascript",
        "application/sql",
        "application/toml",
        "application/typescript",
        "application/x-csh",
        "application/x-httpd-php",
        "application/x-javascript",
        "application/x-latex",
        "application/x-sh",
        "application/x-sql",
        "application/x-subrip",
        "application/x-tcl",
        "application/x-tex",
        "application/x-texinfo",
        "application/x-yaml",
        "application/xml",
        "application/yaml",
        "message/rfc822",
    ],
    read,
};

fn read(source: &mut Source, output: &mut Output) -> Outcome {
    let media_type = source.media_type;
    let is_map = match &*essence(media_type) {
        "text/plain" => geojson::read_if_it_is(source, output)?,
        "text/xml" | "application/xml" => gpx::read_if_it_is(source, output)?,
        _ => false,
    };
    if is_map {
        return Ok(());
    }
    let may_be_json = essence(media_type) == "text/plain" && source.check_loadable().is_ok();
    let mut reader = TextReader::new(source, media_type, declaration)?;
    let start = reader.next_piece(output)?.unwrap_or_default();
    // JSON Lines goes by many names, such as `.log`.
    if may_be_json && json::is_lines(&start) {
        let mut text = reader.read_all(output)?;
        text.insert_str(0, &start);
        return json::write(&text, output);
    }
    output.verbatim(&start)?;
    while let Some(piece) = reader.next_piece(output)? {
        output.verbatim(&piece)?;
    }
    Ok(())
}

pub fn declaration(head: &str) -> Option<&'static Encoding> {
    encoding::named_after("encoding", head.strip_prefix("<?xml")?.split('>').next()?)
}

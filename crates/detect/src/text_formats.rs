//! The kinds of text that show what they are.

use std::fmt;

use file_format::FileFormat;
use serde::Deserializer;
use serde::de::{IgnoredAny, MapAccess, Visitor};

use crate::bytes::HEAD;
use crate::names;

/// Formats that may look like text all through the head, and whose signatures outrank a name.
pub fn by_signature(text: &str) -> Option<&'static str> {
    let text = text.trim_start_matches('\u{feff}').trim_start();
    // Prose has a space where the format would go on.
    let starts_with =
        |signature: &str| text.strip_prefix(signature).is_some_and(|rest| !rest.starts_with(' '));
    if starts_with("%PDF-") {
        Some("application/pdf")
    } else if starts_with("%!PS") {
        Some("application/postscript")
    } else if starts_with("{\\rtf") {
        Some("application/rtf")
    } else {
        text.starts_with("!<arch>\n").then_some("application/x-unix-archive")
    }
}

pub fn may_be(text: &str, named: &str) -> bool {
    // Keys share the extension `.pem` with certificates.
    names::is_textual(named) && (!named.ends_with("-cert") || text.contains("CERTIFICATE-----"))
}

/// For text whose name does not tell.
pub fn media_type(text: &str) -> &'static str {
    let text = text.trim_start_matches('\u{feff}');
    let start = text.trim_start().to_ascii_lowercase();
    if let Some(command) = start.strip_prefix("#!") {
        return script_type(command.lines().next().unwrap_or(""));
    }
    match root_element(&start) {
        Some("svg") => "image/svg+xml",
        Some("html" | "head" | "body") => "text/html",
        Some("gpx") => "application/gpx+xml",
        Some("kml") => "application/vnd.google-earth.kml+xml",
        _ if start.starts_with("<!doctype html") => "text/html",
        _ if start.starts_with("<?xml") => "text/xml",
        _ if start.starts_with("<?php") => "text/x-php",
        _ if is_json(text) && is_geojson(text) => "application/geo+json",
        _ if is_json(text) => "application/json",
        _ => by_first_lines(text).or_else(|| table_type(text)).unwrap_or("text/plain"),
    }
}

fn by_first_lines(text: &str) -> Option<&'static str> {
    use FileFormat as F;
    // A drawing is pairs of lines, a code and a value. The code 999 marks a comment.
    let lines: Vec<_> = text.lines().map(str::trim).take(40).collect();
    if lines.chunks(2).find(|pair| pair[0] != "999").is_some_and(|pair| pair == ["0", "SECTION"]) {
        return Some("application/dxf");
    }
    let format = F::from_bytes(text);
    let is_believed = match format {
        F::StereolithographyAscii => text.contains("facet normal"),
        F::PgpMessage => return Some("application/pgp-encrypted"),
        F::Postscript => lines.first() == Some(&"%!"),
        F::SubripText => text.contains(" --> "),
        F::Icalendar
        | F::InitialGraphicsExchangeSpecification
        | F::StandardForTheExchangeOfProductModelData
        | F::Vcalendar
        | F::Vcard
        | F::WebVideoTextTracks => true,
        _ => false,
    };
    is_believed.then(|| names::of_format(format))
}

/// Several rows of equal width. Prose has a space after its commas, and code ends its lines with semicolons.
fn table_type(text: &str) -> Option<&'static str> {
    const FEWEST_ROWS: usize = 4;
    // The head may end within a row.
    let whole_rows = if text.len() < HEAD / 4 { text } else { text.rsplit_once(['\n', '\r'])?.0 };
    let unquoted = whole_rows.split('"').step_by(2).collect::<Vec<_>>().join("_");
    let rows: Vec<_> = unquoted.split(['\n', '\r']).filter(|row| !row.is_empty()).take(100).collect();
    let is_table = |delimiter: char| {
        let width = |row: &str| row.split(delimiter).count();
        let is_heading = |row: &&str| row.split(delimiter).all(|it| !it.is_empty() && !it.starts_with(' '));
        rows.len() >= FEWEST_ROWS
            && width(rows[0]) > 1
            && rows.iter().all(|row| width(row) == width(rows[0]))
            && rows.iter().take(FEWEST_ROWS).any(is_heading)
    };
    let types = [('\t', "text/tab-separated-values"), (',', "text/csv"), (';', "text/csv")];
    types.into_iter().find(|&(delimiter, _)| is_table(delimiter)).map(|(_, media_type)| media_type)
}

/// With sorted keys, a long document's `type` lies beyond the head.
fn is_geojson(text: &str) -> bool {
    const TYPES: &str = "FeatureCollection Feature GeometryCollection Point MultiPoint LineString \
        MultiLineString Polygon MultiPolygon";
    #[derive(Default)]
    struct Root {
        kind: Option<String>,
        has_shapes: bool,
    }
    impl<'de> Visitor<'de> for &mut Root {
        type Value = ();

        fn expecting(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
            formatter.write_str("an object")
        }

        fn visit_map<Members: MapAccess<'de>>(self, mut members: Members) -> Result<(), Members::Error> {
            while let Some(key) = members.next_key::<String>()? {
                self.has_shapes |= matches!(&*key, "features" | "geometry" | "geometries" | "coordinates");
                match &*key {
                    "type" => self.kind = Some(members.next_value()?),
                    _ => _ = members.next_value::<IgnoredAny>()?,
                }
            }
            Ok(())
        }
    }
    let mut root = Root::default();
    let is_cut =
        serde_json::Deserializer::from_str(text).deserialize_map(&mut root).is_err_and(|it| it.is_eof());
    root.has_shapes
        && match root.kind {
            Some(kind) => TYPES.split(' ').any(|known| known == kind),
            None => is_cut && text.contains("\"coordinates\""),
        }
}

fn script_type(command: &str) -> &'static str {
    let program = |word: &str| match word.trim_end_matches(|letter: char| !letter.is_alphabetic()) {
        "sh" | "bash" | "dash" | "zsh" => Some("text/x-shell"),
        "python" => Some("text/x-python"),
        "node" => Some("text/javascript"),
        "ruby" => Some("text/x-ruby"),
        _ => None,
    };
    command.split(['/', ' ']).find_map(program).unwrap_or("text/plain")
}

/// The first tag's name, after any declarations and comments.
fn root_element(mut markup: &str) -> Option<&str> {
    loop {
        let tag = markup.trim_start().strip_prefix('<')?;
        let has_subset = || tag.split('>').next().is_some_and(|declaration| declaration.contains('['));
        let end = match tag.as_bytes() {
            [b'!', b'-', b'-', ..] => "-->",
            [b'!', ..] if has_subset() => "]>",
            [b'!' | b'?', ..] => ">",
            _ => {
                return tag
                    .split(|letter: char| letter.is_whitespace() || letter == '>' || letter == '/')
                    .next();
            }
        };
        markup = tag.split_once(end)?.1;
    }
}

/// A long document counts if it is sound as far as the head reaches.
fn is_json(text: &str) -> bool {
    let parsed = || serde_json::from_str::<IgnoredAny>(text);
    text.trim_start().starts_with(['{', '['])
        && parsed().err().is_none_or(|error| error.is_eof() && text.len() >= HEAD / 2)
}

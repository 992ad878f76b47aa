//! The formats, and the one place where one is chosen.

use crate::category::Category;
use crate::output::Output;
use crate::request::{Request, essence};
use crate::source::Source;
use crate::warning::Outcome;

pub struct Format {
    pub category: Category,
    /// In lower case.
    pub media_types: &'static [&'static str],
    pub read: fn(&mut Source, &mut Output) -> Outcome,
}

/// A line may add extensions that the detector does not know, each with its media type.
macro_rules! formats {
    ($($name:ident $({ $($extension:literal: $media_type:literal),* })?,)*) => {
        $(mod $name;)*
        const ALL: &[&Format] = &[$(&$name::FORMAT),*];
        const EXTENSIONS: &[(&str, &str)] = &[$($($(($extension, $media_type),)*)?)*];
    };
}

formats! {
    archive,
    arrow,
    binary,
    bmp,
    docx,
    dxf,
    epub,
    flac,
    geojson,
    gif,
    gpx,
    heif,
    html,
    iges,
    jpeg,
    json,
    m4a,
    markdown,
    matroska,
    mka,
    mp3,
    mp4,
    odt,
    ogg,
    parquet,
    pdf,
    plain,
    png,
    pptx,
    spreadsheet { "psv": "text/csv" },
    step,
    stl,
    svg,
    tiff,
    wav,
    webp,
}

/// For a name that the detector makes nothing of.
pub fn media_type_of_name(filename: &str) -> Option<&'static str> {
    let (_, extension) = filename.rsplit_once('.')?;
    EXTENSIONS.iter().find(|(known, _)| known.eq_ignore_ascii_case(extension)).map(|it| it.1)
}

pub fn claiming(essence: &str) -> Option<&'static Format> {
    ALL.iter().copied().find(|format| format.media_types.contains(&essence))
}

pub fn choose(request: &Request) -> &'static Format {
    match claiming(&essence(request.media_type)) {
        Some(format) if format.category == request.category => format,
        _ if request.category == Category::Text => &plain::FORMAT,
        _ if request.category == Category::Archive => &archive::FORMAT,
        _ => &binary::FORMAT,
    }
}

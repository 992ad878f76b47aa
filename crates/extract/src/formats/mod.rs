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

macro_rules! formats {
    ($($name:ident,)*) => {
        $(mod $name;)*
        const ALL: &[&Format] = &[$(&$name::FORMAT),*];
    };
}

formats! {
    archive,
    arrow,
    binary,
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
    spreadsheet,
    step,
    stl,
    svg,
    tiff,
    wav,
    webp,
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

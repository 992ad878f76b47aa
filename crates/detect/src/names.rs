//! Between file names and media types.

use file_format::FileFormat;
use parking_lot::Mutex;

use semiont_store::extensions::{TABLE, known_extension, without_parameters};

pub const UNKNOWN: &str = "application/octet-stream";

/// Types that `mime_guess` lacks, or whose extension it gives to a rarer format.
/// As one text, they take far less room in the binary than as pairs.
const MORE_TYPES: &str = "
    3mf model/3mf
    amr audio/amr
    ape audio/x-ape
    arrow application/vnd.apache.arrow.file
    feather application/vnd.apache.arrow.file
    asar application/x-asar
    avro application/vnd.apache.avro
    cab application/vnd.ms-cab-compressed
    cbz application/vnd.comicbook+zip
    deb application/vnd.debian.binary-package
    dcm application/dicom
    dmg application/x-apple-diskimage
    dsf audio/x-dsf
    dxf application/dxf
    exe application/vnd.microsoft.portable-executable
    fits application/fits
    gpkg application/geopackage+sqlite3
    icns image/x-icns
    indd application/x-indesign
    ipynb application/x-ipynb+json
    iso application/x-iso9660-image
    ndjson application/x-ndjson
    jsonl application/x-ndjson
    key application/vnd.apple.keynote
    lz application/x-lzip
    lz4 application/x-lz4
    lzh application/x-lzh-compressed
    mp1 audio/mpeg
    mpc audio/x-musepack
    msi application/x-msi
    numbers application/vnd.apple.numbers
    ora image/openraster
    pages application/vnd.apple.pages
    psd image/vnd.adobe.photoshop
    rpm application/x-rpm
    shp application/x-esri-shape
    skp application/vnd.sketchup.skp
    sqlite application/vnd.sqlite3
    srw image/x-samsung-srw
    step model/step
    stp model/step
    stl model/stl
    usdz model/vnd.usdz+zip
    vsdm application/vnd.ms-visio.drawing.macroEnabled.12
    vsdx application/vnd.ms-visio.drawing
    vssx application/vnd.ms-visio.stencil
    vstx application/vnd.ms-visio.template
    wv audio/wavpack
    xcf image/x-xcf
    zst application/zstd
";

fn more_types() -> impl Iterator<Item = (&'static str, &'static str)> {
    MORE_TYPES.lines().filter_map(|line| line.trim_start().split_once(' '))
}

pub fn media_type(filename: &str) -> Option<&'static str> {
    let (_, extension) = filename.rsplit(['/', '\\']).next()?.rsplit_once('.')?;
    of_extension(&extension.to_ascii_lowercase())
}

pub fn of_extension(extension: &str) -> Option<&'static str> {
    let extension = usual_extension(extension);
    // Where types share an extension, the table's last is the one in common use.
    (TABLE.iter().rfind(|(_, known)| known[1..] == *extension).map(|&(name, _)| name))
        .or_else(|| more_types().find(|&(known, _)| known == extension).map(|(_, name)| name))
        .or_else(|| mime_guess::from_ext(extension).first_raw().map(table_spelling))
        .filter(|&name| name != UNKNOWN)
}

/// Callers store content under these names, so the library's own must not replace them.
pub fn of_format(format: FileFormat) -> &'static str {
    // The library lends a type only for as long as the format lives, so one of each is kept.
    static KEPT: Mutex<Vec<&FileFormat>> = Mutex::new(Vec::new());
    let mut kept = KEPT.lock();
    let format = kept.iter().copied().find(|it| **it == format).unwrap_or_else(|| {
        let leaked = &*Box::leak(Box::new(format));
        kept.push(leaked);
        leaked
    });
    match format.media_type() {
        "application/java-vm" => "application/java",
        "application/vnd.ms-publisher" => "application/x-mspublisher",
        "application/x-archive" => "application/x-unix-archive",
        "application/x-bzip3" => "application/vnd.bzip3",
        "application/x-dwg" => "image/vnd.dwg",
        "application/x-dxf" => "application/dxf",
        "image/jxr" => "image/vnd.ms-photo",
        "image/x-eps" => "application/postscript",
        "model/x-stl-ascii" => "model/stl",
        other => table_spelling(other),
    }
}

/// Whether a file of this type is text. Many short extensions also name some old binary format.
pub fn is_textual(media_type: &str) -> bool {
    const WORDS: &str = "xml json json5 ndjson yaml toml javascript ecmascript sql sh csh tcl php perl tex latex texinfo \
        subrip mpegurl postscript rtf mbox triples quads dxf cert";
    let last_word = media_type.rsplit(['/', '+', '-', '.']).next().unwrap_or("");
    ["text/", "message/", "model/"].iter().any(|kind| media_type.starts_with(kind))
        || WORDS.split(' ').any(|word| word == last_word)
}

/// Extensions that `mime_guess` lacks, or gives to another format than people mean by them.
fn usual_extension(extension: &str) -> &str {
    match extension {
        "bash" | "zsh" => "sh",
        "cc" | "cxx" | "hh" | "hpp" | "hxx" => "cpp",
        "cjs" | "jsx" | "mjs" => "js",
        "cts" | "mts" | "tsx" => "ts",
        "h" => "c",
        "kts" => "kt",
        "tgz" => "gz",
        "yml" => "yaml",
        other => other,
    }
}

/// The table's name for a format that the libraries know by another, or else the registered one.
pub fn table_spelling(media_type: &str) -> &str {
    match media_type {
        "application/x-gzip" => "application/gzip",
        "audio/m4a" | "audio/m4b" | "audio/m4p" | "audio/x-m4a" => "audio/mp4",
        "application/x-zip-compressed" => "application/zip",
        "audio/mp3" => "audio/mpeg",
        "image/jpg" => "image/jpeg",
        "text/rtf" => "application/rtf",
        "text/x-yaml" | "text/yaml" => "application/yaml",
        "audio/opus" => "audio/ogg",
        "audio/x-flac" => "audio/flac",
        "audio/vnd.wave" | "audio/x-wav" => "audio/wav",
        "image/vnd.microsoft.icon" => "image/x-icon",
        "text/x-markdown" => "text/markdown",
        other => other,
    }
}

/// An extension for a download name, with its dot.
pub fn suggest_extension(media_type: &str) -> Option<String> {
    let lower_case = without_parameters(media_type).to_ascii_lowercase();
    let name = table_spelling(&lower_case);
    if let Some(known) = known_extension(name) {
        return Some(known.to_owned());
    }
    if let Some((extension, _)) = more_types().find(|(_, known)| known.eq_ignore_ascii_case(name)) {
        return Some(format!(".{extension}"));
    }
    if name.contains('*') {
        return None;
    }
    let (_, subtype) = name.split_once('/')?;
    let candidates = match name {
        "application/java-archive" => &["jar"],
        "application/postscript" => &["ps"],
        "application/x-msdownload" => &["exe"],
        "application/x-bzip2" => &["bz2"],
        "audio/midi" => &["mid"],
        "video/mp2t" => &["ts"],
        "audio/mp4" => &["m4a"],
        "text/calendar" => &["ics"],
        "video/x-matroska" => &["mkv"],
        name => mime_guess::get_mime_extensions_str(name)?,
    };
    // The list is alphabetical. The usual one tends to be a word of the subtype, or has three letters.
    let is_a_word = |extension: &str| subtype.split(['-', '+', '.']).any(|word| word == extension);
    let best = candidates.iter().min_by_key(|extension| (!is_a_word(extension), extension.len() != 3))?;
    Some(format!(".{best}"))
}

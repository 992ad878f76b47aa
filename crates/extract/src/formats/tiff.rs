//! TIFF pictures, and the maps among them.

use std::collections::HashSet;

use super::Format;
use crate::category::Category;
use crate::media::description::{Description, describe, lacks};
use crate::warning::Outcome;
use crate::media::image::directory::Directory;
use crate::media::image::{exif, geotiff, icc, iptc, xmp};
use crate::media::window::Window;

pub const FORMAT: Format = Format {
    category: Category::Image,
    media_types: &["image/tiff", "image/x-tiff"],
    read: |source, output| describe("TIFF image", source, output, read),
};

const KIND: u16 = 254;
const WIDTH: u16 = 256;
const HEIGHT: u16 = 257;
/// The tags with the places and lengths of strips, and those of tiles.
const PIXELS: [(u16, u16); 2] = [(273, 279), (324, 325)];
const XMP: u16 = 700;
const IPTC: u16 = 33723;
const PROFILE: u16 = 34675;
const IS_PREVIEW_OR_MASK: u64 = 0b101;
const MAX_DIRECTORIES: usize = 100_000;

fn read(file: &mut Window, description: &mut Description) -> Outcome {
    let main = Directory::first(file)?;
    let size = main.number(file, WIDTH).zip(main.number(file, HEIGHT));
    description.size = Some(size.ok_or_else(|| lacks("picture"))?.into());
    exif::read_directory(&main, file, description);
    description.attempt(xmp::NAME, |it| main.bytes(file, XMP).map(|packet| xmp::read(packet, it)));
    description.attempt(iptc::NAME, |it| iptc::read(main.bytes(file, IPTC)?, it));
    if main.has(PROFILE) {
        description.attempt(icc::NAME, |it| icc::read(main.bytes(file, PROFILE)?, it));
    }
    if geotiff::is_on_map(&main) {
        description.attempt("GeoTIFF tags", |it| geotiff::read(&main, file, it));
    }

    let mut seen = HashSet::from([main.at]);
    let mut directory = main;
    loop {
        description.pages += u64::from(directory.number(file, KIND).unwrap_or(0) & IS_PREVIEW_OR_MASK == 0);
        check_pixels(&directory, file)?;
        if directory.next == 0 || seen.len() == MAX_DIRECTORIES || !seen.insert(directory.next) {
            return Ok(());
        }
        directory = directory.layout.directory(file, directory.next)?;
    }
}

/// Fails if the file ends before they do.
fn check_pixels(page: &Directory, file: &mut Window) -> Outcome {
    for (places, lengths) in PIXELS {
        if let (Some(at), Some(length)) = (page.number(file, places), page.number(file, lengths)) {
            file.reach(at.saturating_add(length))?;
        }
    }
    Ok(())
}

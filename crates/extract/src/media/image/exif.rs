//! EXIF: the camera, the time, the position and captions.

use encoding_rs::{UTF_16BE, UTF_16LE};

use super::directory::Directory;
use crate::media::bytes::{Bytes, decode};
use crate::media::description::Description;
use crate::media::labels::{Label, Rank};
use crate::media::window::Window;
use crate::warning::Outcome;

const MARK: &[u8] = b"Exif\0\0";
pub const NAME: &str = "EXIF data";

const TEXTS: [(u16, Rank, Label); 6] = [
    (269, Rank::Fallback, Label::Title),
    // Cameras put their maker's slogan here.
    (270, Rank::Fallback, Label::Description),
    (271, Rank::Usual, Label::Make),
    (272, Rank::Usual, Label::Camera),
    (315, Rank::Usual, Label::Author),
    (33432, Rank::Usual, Label::Copyright),
];
/// What is typed into Windows' Explorer.
const WINDOWS_TEXTS: [(u16, Label); 5] = [
    (40091, Label::Title),
    (40092, Label::Comment),
    (40093, Label::Author),
    (40094, Label::Keywords),
    (40095, Label::Keywords),
];
const ORIENTATION: u16 = 274;
const CHANGED: u16 = 306;
const PHOTO_DIRECTORY: u16 = 34665;
const GPS_DIRECTORY: u16 = 34853;
const TAKEN: u16 = 36867;
const DIGITIZED: u16 = 36868;
const TAKEN_ZONE: u16 = 36881;
const USER_COMMENT: u16 = 37510;
const COLOR_SPACE: u16 = 40961;
const LENS: u16 = 42036;
const LATITUDE: u16 = 2;
const LONGITUDE: u16 = 4;

pub fn read(block: &[u8], description: &mut Description) {
    let file = &mut Window::of_bytes(block.strip_prefix(MARK).unwrap_or(block));
    description.attempt(NAME, |description| {
        read_directory(&Directory::first(file)?, file, description);
        Ok(())
    });
}

/// A tag that points astray costs only itself.
pub fn read_directory(main: &Directory, file: &mut Window, description: &mut Description) {
    description.orientation = description.orientation.or(main.number(file, ORIENTATION));
    for (tag, rank, label) in TEXTS {
        description.attempt(NAME, |it| main.bytes(file, tag).map(|text| it.labels.add_as(rank, label, text)));
    }
    for (tag, label) in WINDOWS_TEXTS {
        description.attempt(NAME, |it| {
            main.bytes(file, tag).map(|text| it.labels.add(label, decode(text, UTF_16LE)))
        });
    }
    description.attempt(NAME, |it| {
        main.child(file, PHOTO_DIRECTORY)?.map_or(Ok(()), |photo| read_photo(&photo, file, it))
    });
    description.attempt(NAME, |it| {
        main.bytes(file, CHANGED).map(|date| it.labels.add_as(Rank::Fallback, Label::Date, date))
    });
    description.attempt(NAME, |it| {
        let Some(gps) = main.child(file, GPS_DIRECTORY)? else { return Ok(()) };
        it.locate(degrees(&gps, file, LATITUDE)?, degrees(&gps, file, LONGITUDE)?);
        Ok(())
    });
}

fn read_photo(photo: &Directory, file: &mut Window, description: &mut Description) -> Outcome {
    let labels = &mut description.labels;
    if photo.number(file, COLOR_SPACE) == Some(1) {
        labels.add_as(Rank::Fallback, Label::ColorProfile, "sRGB");
    }
    let mut taken = photo.bytes(file, TAKEN)?.split_at_nul().0.to_vec();
    taken.extend(photo.bytes(file, TAKEN_ZONE).unwrap_or_default());
    labels.add_as(Rank::Preferred, Label::Date, taken);
    labels.add_as(Rank::Fallback, Label::Date, photo.bytes(file, DIGITIZED)?);
    labels.add(Label::Lens, photo.bytes(file, LENS)?);
    match photo.bytes(file, USER_COMMENT)?.split_at_checked(8) {
        Some((b"UNICODE\0", text)) => {
            // Programs disagree on the order of bytes, which the zeros of any ASCII letters show.
            let zeros = |first| text.iter().skip(first).step_by(2).filter(|&&byte| byte == 0).count();
            let is_little_endian =
                if zeros(0) == zeros(1) { photo.layout.is_little_endian } else { zeros(1) > zeros(0) };
            labels.add(Label::Comment, decode(text, if is_little_endian { UTF_16LE } else { UTF_16BE }));
        }
        Some((b"ASCII\0\0\0", text)) => labels.add(Label::Comment, text),
        // Without an encoding, it is mostly a maker's own data.
        _ => {}
    }
    Ok(())
}

/// NaN if the camera had no fix, or names no hemisphere. That stands in the tag before.
fn degrees(gps: &Directory, file: &mut Window, tag: u16) -> Outcome<f64> {
    let numbers = gps.numbers(file, tag)?;
    let Some((whole, fractions)) = numbers.split_first() else { return Ok(f64::NAN) };
    // Beside minutes with decimals, the seconds may be 0/0.
    let fractions = fractions.iter().zip([60.0, 3600.0]).map(|(value, parts)| value.abs() / parts);
    let degrees = whole.abs() + fractions.filter(|it| !it.is_nan()).sum::<f64>();
    Ok(match gps.bytes(file, tag - 1)?.first().map(u8::to_ascii_uppercase) {
        Some(b'S' | b'W') => -degrees,
        Some(b'N' | b'E') => degrees.copysign(*whole),
        _ => f64::NAN,
    })
}

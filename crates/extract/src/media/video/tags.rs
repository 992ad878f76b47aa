//! The tags of an MP4, as iTunes, QuickTime and phones each write them.

use encoding_rs::UTF_16BE;

use crate::media::boxes::{Name, each_box, find, load};
use crate::media::bytes::{Bytes, decode};
use crate::media::description::Description;
use crate::media::image::xmp;
use crate::media::labels::Label;
use crate::media::sound::genres::genre;
use crate::media::window::{Span, Window};
use crate::warning::Outcome;

const MAX_KEYS: usize = 1000;

#[derive(Clone, Copy)]
enum Tag {
    Text(Label),
    Position,
    TrackNumber,
    GenreNumber,
}

pub fn read(file: &mut Window, movie: &Span, description: &mut Description) -> Outcome {
    if let Some(list) = find(file, movie, &[b"meta"])? {
        read_list(file, list, description)?;
    }
    let user_data = find(file, movie, &[b"udta"])?.unwrap_or_default();
    each_box(file, user_data, &mut |file, name, body| {
        match (name, tag_with_code(name)) {
            (b"meta", _) => read_list(file, body, description)?,
            (b"XMP_", _) => xmp::read(file.span(&body)?, description),
            (b"loci", _) => {
                let (place, rest) = file.span(&body)?.after(6).split_at_nul();
                let degrees = |at| rest.big(at, 4).map(|fixed| f64::from(fixed as i32) / 65536.0);
                description.locate(degrees(5)?, degrees(1)?);
                description.labels.add(Label::Place, place);
            }
            ([0xa9, ..], Some(tag)) => {
                // QuickTime puts a length and a language first, and some cameras put an item of iTunes.
                let value = file.span(&body)?;
                let item = value.after(4).strip_prefix(b"data").map(|data| data.after(8));
                add(tag, item.map_or_else(|| value.part(4, value.big(0, 2)? as usize), Ok)?, description)?;
            }
            // 3GPP puts a version and a language first.
            (_, Some(tag @ Tag::Text(_))) => add(tag, file.span(&body)?.after(6), description)?,
            _ => {}
        }
        Ok(())
    })
}

/// An item is named by four letters, or by its number in a list of keys.
fn read_list(file: &mut Window, mut meta: Span, description: &mut Description) -> Outcome {
    // QuickTime's has no version.
    if file.has_at(meta.start, &[0; 4]) {
        meta.start += 4;
    }
    let mut keyed = Vec::new();
    let keys = load(file, &meta, &[b"keys"])?;
    each_box(&mut Window::of_bytes(&keys), 8..keys.len() as u64, &mut |keys, _, key| {
        if keyed.len() < MAX_KEYS {
            keyed.push(tag_with_key(keys.span(&key)?));
        }
        Ok(())
    })?;
    let items = find(file, &meta, &[b"ilst"])?.unwrap_or_default();
    each_box(file, items, &mut |file, name, item| {
        let by_key = keyed.get((u32::from_be_bytes(*name) as usize).wrapping_sub(1)).copied().flatten();
        let Some(tag) = by_key.or_else(|| tag_with_code(name)) else { return Ok(()) };
        each_box(file, item, &mut |file, name, data| match (name, file.span(&data)?) {
            (b"data", data @ [0, 0, 0, 2, ..]) => {
                add(tag, decode(data.after(8), UTF_16BE).as_bytes(), description)
            }
            (b"data", data) => add(tag, data.after(8), description),
            _ => Ok(()),
        })
    })
}

fn tag_with_key(key: &[u8]) -> Option<Tag> {
    match key.strip_prefix(b"com.apple.quicktime.").or(key.strip_prefix(b"com.android.")).unwrap_or(key) {
        b"location.ISO6709" | b"location" => Some(Tag::Position),
        name => Label::named(name).map(Tag::Text),
    }
}

fn tag_with_code(code: &Name) -> Option<Tag> {
    Some(Tag::Text(match code {
        b"\xa9nam" | b"titl" => Label::Title,
        b"\xa9ART" | b"perf" => Label::Artist,
        b"\xa9alb" | b"albm" => Label::Album,
        b"aART" => Label::AlbumArtist,
        b"\xa9wrt" | b"\xa9com" => Label::Composer,
        b"\xa9gen" => Label::Genre,
        b"\xa9des" | b"desc" | b"ldes" | b"dscp" => Label::Description,
        b"\xa9key" | b"keyw" => Label::Keywords,
        b"\xa9aut" | b"auth" => Label::Author,
        b"\xa9day" => Label::Date,
        b"\xa9mak" => Label::Make,
        b"\xa9mod" => Label::Camera,
        b"\xa9cpy" | b"cprt" => Label::Copyright,
        b"\xa9cmt" => Label::Comment,
        b"\xa9lyr" => Label::Lyrics,
        b"\xa9xyz" => return Some(Tag::Position),
        b"trkn" => return Some(Tag::TrackNumber),
        b"gnre" => return Some(Tag::GenreNumber),
        _ => return None,
    }))
}

fn add(tag: Tag, value: &[u8], description: &mut Description) -> Outcome {
    let labels = &mut description.labels;
    match tag {
        Tag::Text(label) if value.starts_with(b"\xfe\xff") => labels.add(label, decode(value, UTF_16BE)),
        Tag::Text(label) => labels.add(label, value),
        Tag::TrackNumber => labels.add(Label::Track, value.big(2, 2)?.to_string()),
        Tag::GenreNumber => labels.add(Label::Genre, genre((value.big(0, 2)? as usize).wrapping_sub(1))),
        Tag::Position => locate(value, description),
    }
    Ok(())
}

/// From ISO 6709, such as `+48.8577+002.2950+035.000/`.
pub fn locate(value: &[u8], description: &mut Description) {
    let text = String::from_utf8_lossy(value);
    let mut numbers = text.match_indices(['+', '-']).map(|(at, sign)| {
        let digits =
            text[at + 1..].split(|it: char| it != '.' && !it.is_ascii_digit()).next().unwrap_or_default();
        format!("{sign}{digits}").parse().unwrap_or(f64::NAN)
    });
    if let (Some(latitude), Some(longitude)) = (numbers.next(), numbers.next()) {
        description.locate(latitude, longitude);
    }
}

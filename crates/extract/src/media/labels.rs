//! What people and devices wrote about a file. It is often said several times, in several encodings.

use std::collections::BTreeMap;

use encoding_rs::{Encoding, WINDOWS_1252};

use super::bytes::Bytes;
use super::date;
use crate::legacy_encoding;

const MAX_VALUE_BYTES: usize = 16 << 10;
const MAX_VALUES: usize = 200;

/// In the order of the description.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Label {
    Title,
    Artist,
    Album,
    AlbumArtist,
    Composer,
    Genre,
    Track,
    Description,
    Keywords,
    Author,
    Date,
    Place,
    Make,
    Camera,
    Lens,
    ColorProfile,
    Crs,
    Codec,
    AudioCodec,
    Copyright,
    Comment,
    Lyrics,
}

impl Label {
    /// Its key in the metadata, and its name in the text.
    pub fn names(self) -> (&'static str, &'static str) {
        match self {
            Self::Title => ("title", "Title"),
            Self::Artist => ("artist", "Artist"),
            Self::Album => ("album", "Album"),
            Self::AlbumArtist => ("albumArtist", "Album artist"),
            Self::Composer => ("composer", "Composer"),
            Self::Genre => ("genre", "Genre"),
            Self::Track => ("track", "Track"),
            Self::Description => ("description", "Description"),
            Self::Keywords => ("keywords", "Keywords"),
            Self::Author => ("author", "Author"),
            Self::Date => ("date", "Date"),
            Self::Place => ("place", "Place"),
            Self::Make | Self::Camera => ("camera", "Camera"),
            Self::Lens => ("lens", "Lens"),
            Self::ColorProfile => ("colorProfile", "Colour profile"),
            Self::Crs => ("crs", "Reference system"),
            Self::Codec => ("codec", "Codec"),
            Self::AudioCodec => ("audioCodec", "Audio codec"),
            Self::Copyright => ("copyright", "Copyright"),
            Self::Comment => ("comment", "Comment"),
            Self::Lyrics => ("lyrics", "Lyrics"),
        }
    }

    /// For the formats whose tags have words as names: Vorbis, Matroska, QuickTime and PNG.
    pub fn named(name: &[u8]) -> Option<Self> {
        let letters = name.iter().take(32).filter(|it| it.is_ascii_alphanumeric());
        Some(match &letters.map(u8::to_ascii_lowercase).collect::<Vec<_>>()[..] {
            b"title" => Self::Title,
            b"artist" | b"performer" => Self::Artist,
            b"album" => Self::Album,
            b"albumartist" => Self::AlbumArtist,
            b"composer" => Self::Composer,
            b"genre" => Self::Genre,
            b"track" | b"tracknumber" | b"partnumber" => Self::Track,
            b"description" | b"summary" | b"synopsis" => Self::Description,
            b"keywords" => Self::Keywords,
            b"author" | b"director" => Self::Author,
            b"date" | b"year" | b"creationdate" | b"creationtime" | b"daterecorded" | b"datereleased" => {
                Self::Date
            }
            b"make" | b"manufacturer" => Self::Make,
            b"model" => Self::Camera,
            b"copyright" => Self::Copyright,
            b"comment" => Self::Comment,
            b"lyrics" | b"unsyncedlyrics" => Self::Lyrics,
            _ => return None,
        })
    }

    fn has_several_values(self) -> bool {
        matches!(
            self,
            Self::Artist | Self::Composer | Self::Genre | Self::Keywords | Self::Author | Self::Place
        )
    }
}

/// Where a file says a thing twice, the higher rank wins, and then the first.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Rank {
    Fallback,
    Usual,
    Preferred,
}

#[derive(Default)]
pub struct Labels(BTreeMap<Label, (Rank, Vec<Vec<u8>>)>);

impl Labels {
    pub fn add(&mut self, label: Label, value: impl AsRef<[u8]>) {
        self.add_as(Rank::Usual, label, value);
    }

    /// The value is UTF-8 or in an older encoding, and ends at a NUL.
    pub fn add_as(&mut self, rank: Rank, label: Label, value: impl AsRef<[u8]>) {
        let value = value.as_ref().split_at_nul().0.trim_ascii();
        let value = &value[..value.len().min(MAX_VALUE_BYTES)];
        let value = match label {
            Label::Date => date::to_iso(&String::from_utf8_lossy(value)).unwrap_or_default().into_bytes(),
            // Such as `03/11`.
            Label::Track => {
                value.iter().copied().skip_while(|&it| it == b'0').take_while(|&it| it != b'/').collect()
            }
            _ => value.to_vec(),
        };
        if value.is_empty() {
            return;
        }
        // Each program adds keywords in its own place, so all of them count.
        let rank = if label == Label::Keywords { Rank::Usual } else { rank };
        let (best, values) = self.0.entry(label).or_insert((rank, Vec::new()));
        if rank > *best {
            (*best, *values) = (rank, Vec::new());
        }
        let room = if label.has_several_values() { MAX_VALUES } else { 1 };
        if rank == *best && values.len() < room && !values.contains(&value) {
            values.push(value);
        }
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn into_texts(self) -> BTreeMap<Label, Vec<String>> {
        let all = self.0.values().flat_map(|(_, values)| values);
        let encoding = older_encoding(all.filter(|value| as_utf8(value).is_none()));
        let mut texts = BTreeMap::new();
        for (label, (_, values)) in self.0 {
            let mut distinct: Vec<String> = Vec::new();
            for value in &values {
                let text = as_utf8(value).map_or_else(|| encoding.decode(value).0, Into::into);
                let is_separator = |letter| label == Label::Keywords && matches!(letter, ';' | ',');
                for piece in text.split(is_separator).map(str::trim) {
                    let is_new = distinct.len() < MAX_VALUES && !distinct.iter().any(|it| it == piece);
                    if is_new && !piece.is_empty() {
                        distinct.push(piece.into());
                    }
                }
            }
            if !distinct.is_empty() {
                texts.insert(label, distinct);
            }
        }
        join_make_and_model(&mut texts);
        texts
    }
}

/// A field of fixed length may end in the middle of a letter.
fn as_utf8(bytes: &[u8]) -> Option<&str> {
    match str::from_utf8(bytes) {
        Ok(text) => Some(text),
        Err(error) if error.error_len().is_some() => None,
        Err(error) => str::from_utf8(&bytes[..error.valid_up_to()]).ok().filter(|text| !text.is_ascii()),
    }
}

/// The formats prescribe Latin-1, and programs write their system's code page. A few accents are too
/// little for a guess, but other scripts show as runs of bytes beyond ASCII.
fn older_encoding<'a>(values: impl Iterator<Item = &'a Vec<u8>>) -> &'static Encoding {
    let sample = values.map(Vec::as_slice).collect::<Vec<_>>().join(&b'\n');
    let has_run = sample.windows(3).any(|run| run.iter().all(|byte| !byte.is_ascii()));
    let accents = sample.iter().filter(|byte| !byte.is_ascii()).count();
    if has_run || accents >= 6 { legacy_encoding::guess(&sample) } else { WINDOWS_1252 }
}

/// Some makers repeat their name in the model's.
fn join_make_and_model(texts: &mut BTreeMap<Label, Vec<String>>) {
    let Some(make) = texts.remove(&Label::Make).map(|it| it.concat()) else { return };
    let model = texts.remove(&Label::Camera).unwrap_or_default().concat();
    let brand = make.split(' ').next().unwrap_or_default().to_lowercase();
    let camera = if model.to_lowercase().contains(&brand) { model } else { format!("{make} {model}") };
    texts.insert(Label::Camera, vec![camera.trim_end().into()]);
}

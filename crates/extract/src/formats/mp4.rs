//! MP4 and QuickTime video. The index may come before or after the samples, or in fragments among them.

use super::Format;
use crate::category::Category;
use crate::media::description::{Description, describe, lacks};
use crate::warning::Outcome;
use crate::media::boxes::{by_version, each_box, load, next_box};
use crate::media::bytes::Bytes;
use crate::media::date;
use crate::media::labels::{Label, Rank};
use crate::media::video::track::{Track, clock};
use crate::media::video::{fragments, tags};
use crate::media::window::{Span, Window};

pub const FORMAT: Format = Format {
    category: Category::Video,
    media_types: &["video/mp4", "video/x-m4v", "video/quicktime", "video/3gpp", "video/3gpp2", "application/mp4"],
    read: |source, output| describe("MP4 video", source, output, read),
};

pub const SOUND: &str = "M4A audio";
const MAX_TRACKS: usize = 100;
const MAX_DEFAULTS_BYTES: usize = 4096;
const SECONDS_FROM_1904_TO_1970: i64 = 2_082_844_800;

pub fn read(file: &mut Window, description: &mut Description) -> Outcome {
    let mut rest = 0..file.size;
    let (mut tracks, mut defaults) = (Vec::new(), Vec::new());
    let mut has_fragments = false;
    let mut whole = Ok(());
    while let Some((name, body)) = next_box(file, &mut rest)? {
        match &name {
            b"ftyp" if file.has_at(body.start, b"qt  ") => description.kind = "QuickTime video",
            b"moov" if tracks.is_empty() => {
                description.attempt("tracks", |it| read_movie(file, &body, &mut tracks, it));
                description.attempt("tags", |it| tags::read(file, &body, it));
                defaults = load(file, &body, &[b"mvex"]).unwrap_or_default();
                defaults.truncate(MAX_DEFAULTS_BYTES);
            }
            b"moof" => {
                has_fragments = true;
                description.attempt("fragments", |_| fragments::add(file, body.clone(), &defaults, &mut tracks));
            }
            b"mdat" => description.stream_bytes += body.end.min(file.size).saturating_sub(body.start),
            // Phones append data of their own, which is no box.
            _ => continue,
        }
        whole = file.reach(body.end);
    }
    if has_fragments || description.seconds.is_none() {
        let playing = tracks.iter().filter(|track| matches!(&track.handler, b"vide" | b"soun"));
        description.seconds = playing.map(|track| track.ticks as f64 / track.ticks_a_second as f64).reduce(f64::max);
    }
    if tracks.is_empty() {
        return whole.and(Err(lacks("index of its tracks")));
    }
    describe_tracks(&tracks, description).and(whole)
}

fn read_movie(file: &mut Window, movie: &Span, tracks: &mut Vec<Track>, description: &mut Description) -> Outcome {
    each_box(file, movie.clone(), &mut |file, name, body| {
        if name == b"mvhd" {
            let header = file.span(&body)?;
            let (ticks_a_second, ticks) = clock(header)?;
            description.seconds = (ticks > 0).then(|| ticks as f64 / ticks_a_second as f64);
            let made = (header.big(4, by_version(header, 4, 8))? as i64).saturating_sub(SECONDS_FROM_1904_TO_1970);
            description.labels.add_as(Rank::Fallback, Label::Date, date::from_unix_seconds(made));
        } else if name == b"trak" && tracks.len() < MAX_TRACKS {
            description.attempt("tracks", |_| Track::read(file, &body).map(|track| tracks.push(track)));
        }
        Ok(())
    })
}

fn describe_tracks(tracks: &[Track], description: &mut Description) -> Outcome {
    // An audio book has a track of pictures for its chapters.
    let is_artwork = |track: &Track| {
        description.kind == SOUND && track.codec().is_ok_and(|codec| codec == "mjpeg" || codec == "png")
    };
    let video = tracks.iter().find(|track| &track.handler == b"vide" && !is_artwork(track));
    if let Some(video) = video {
        description.size = Some(video.size()?);
        description.turn_clockwise(video.quarter_turns);
        description.labels.add(Label::Codec, video.codec()?);
        if description.kind == SOUND {
            (description.kind, description.category) = ("MP4 video", Some(Category::Video));
        }
    }
    if let Some(sound) = tracks.iter().find(|track| &track.handler == b"soun") {
        (description.sample_rate, description.channels) = sound.sound()?;
        description.labels.add(if video.is_some() { Label::AudioCodec } else { Label::Codec }, sound.codec()?);
        if video.is_none() {
            (description.kind, description.category) = (SOUND, Some(Category::Audio));
        }
    }
    Ok(())
}

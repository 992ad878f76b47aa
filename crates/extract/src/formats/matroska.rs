//! WebM and Matroska video. A recorder that cannot go back writes neither lengths nor a duration.

use std::collections::BTreeMap;

use super::Format;
use crate::category::Category;
use crate::media::description::{Description, describe, lacks};
use crate::warning::Outcome;
use crate::media::bytes::{Bytes, cut_short};
use crate::media::date;
use crate::media::labels::{Label, Rank};
use crate::media::video::tags::locate;
use crate::media::window::{Span, Window};
use crate::warning::Warning;

pub const FORMAT: Format = Format {
    category: Category::Video,
    media_types: &["video/webm", "video/matroska", "video/x-matroska"],
    read: |source, output| describe("Matroska video", source, output, read),
};

const HEADER: u64 = 0x1a45_dfa3;
const DOCUMENT_TYPE: u64 = 0x4282;
const SEGMENT: u64 = 0x1853_8067;
const INFO: u64 = 0x1549_a966;
const NANOSECONDS_A_TICK: u64 = 0x2a_d7b1;
const DURATION: u64 = 0x4489;
const DATE: u64 = 0x4461;
const TITLE: u64 = 0x7ba9;
const TRACKS: u64 = 0x1654_ae6b;
const TRACK: u64 = 0xae;
const TRACK_KIND: u64 = 0x83;
const CODEC: u64 = 0x86;
const VIDEO: u64 = 0xe0;
const WIDTH: u64 = 0xb0;
const HEIGHT: u64 = 0xba;
const AUDIO: u64 = 0xe1;
const SAMPLE_RATE: u64 = 0xb5;
const CHANNELS: u64 = 0x9f;
const CLUSTER: u64 = 0x1f43_b675;
const CLUSTER_TIME: u64 = 0xe7;
const BLOCK_GROUP: u64 = 0xa0;
const BLOCK: u64 = 0xa1;
const SIMPLE_BLOCK: u64 = 0xa3;
const TAGS: u64 = 0x1254_c367;
const TAG: u64 = 0x7373;
const SIMPLE_TAG: u64 = 0x67c8;
const TAG_NAME: u64 = 0x45a3;
const TAG_TEXT: u64 = 0x4487;

const MAX_TRACKS: usize = 100;
const SECONDS_FROM_1970_TO_2001: i64 = 978_307_200;

#[derive(Default)]
struct Track {
    kind: u64,
    codec: String,
    size: [u64; 2],
    sample_rate: Option<f64>,
    channels: Option<u64>,
}

#[derive(Default)]
struct Movie {
    is_webm: bool,
    nanoseconds_a_tick: Option<u64>,
    ticks: Option<f64>,
    tracks: Vec<Track>,
    tag_name: Vec<u8>,
    cluster_time: f64,
    /// For each track, the times of its first and last block, and the step that led to the last.
    blocks: BTreeMap<u8, [f64; 3]>,
}

fn read(file: &mut Window, description: &mut Description) -> Outcome {
    if !file.has_at(0, &(HEADER as u32).to_be_bytes()) {
        return Err(lacks("Matroska header"));
    }
    let mut movie = Movie::default();
    let outcome = movie.walk(file, description);
    let start = movie.blocks.values().map(|[first, ..]| *first).reduce(f64::min);
    let end = movie.blocks.values().map(|[_, last, step]| last + step).reduce(f64::max);
    let ticks = movie.ticks.or(end.zip(start).map(|(end, start)| end - start));
    description.seconds = ticks.map(|ticks| ticks * movie.nanoseconds_a_tick.unwrap_or(1_000_000) as f64 / 1e9);

    let [video, sound] = [1, 2].map(|kind| movie.tracks.iter().find(|track| track.kind == kind));
    if let Some(video) = video {
        description.size = Some(video.size);
        description.labels.add(Label::Codec, &video.codec);
    }
    if let Some(sound) = sound {
        description.sample_rate = sound.sample_rate.unwrap_or(8000.0) as u64;
        description.channels = sound.channels.unwrap_or(1);
        description.labels.add(if video.is_some() { Label::AudioCodec } else { Label::Codec }, &sound.codec);
    }
    let (category, webm, matroska) = match (video, sound) {
        (Some(_), _) => (Category::Video, "WebM video", "Matroska video"),
        (_, Some(_)) => (Category::Audio, "WebM audio", "Matroska audio"),
        _ => return outcome.and(Err(lacks("track of sound or video"))),
    };
    (description.category, description.kind) = (Some(category), if movie.is_webm { webm } else { matroska });
    outcome
}

impl Movie {
    /// No two elements share an id, so a parent is entered by going on with its first child.
    fn walk(&mut self, file: &mut Window, description: &mut Description) -> Outcome {
        let (mut at, mut end) = (0, file.size);
        while at < end {
            let (id, start, length) = element(file.read(at, 12)?, at)?;
            let body = start..length.map_or(file.size, |length| start + length);
            at = body.end;
            match id {
                SEGMENT => (at, end) = (start, body.end),
                CLUSTER if length.is_some() && self.ticks.is_some() => {
                    description.stream_bytes += body.end.min(file.size) - start;
                }
                HEADER | INFO | TRACKS | VIDEO | AUDIO | CLUSTER | BLOCK_GROUP | TAGS | TAG | SIMPLE_TAG => at = start,
                TRACK if self.tracks.len() < MAX_TRACKS => {
                    self.tracks.push(Track::default());
                    at = start;
                }
                BLOCK | SIMPLE_BLOCK => {
                    description.stream_bytes += body.end.min(file.size) - start;
                    self.add_block(file.read(start, 3)?)?;
                }
                _ => self.add_value(id, file, &body, description)?,
            }
        }
        if description.stream_bytes == 0 { Err(cut_short()) } else { file.reach(at) }
    }

    fn add_block(&mut self, head: &[u8]) -> Outcome {
        // Tracks past the 127th have longer numbers.
        if let Some(&track @ 0x80..) = head.first() {
            let time = self.cluster_time + f64::from(head.big(1, 2)? as i16);
            let [_, last, step] = self.blocks.entry(track).or_insert([time, time, 0.0]);
            if time > *last {
                (*step, *last) = (time - *last, time);
            }
        }
        Ok(())
    }

    fn add_value(&mut self, id: u64, file: &mut Window, body: &Span, description: &mut Description) -> Outcome {
        let is_text = matches!(id, TITLE | TAG_TEXT);
        let value = file.read(body.start, (body.end - body.start).min(if is_text { 16 << 10 } else { 32 }))?;
        let number = value.big(0, value.len().min(8))?;
        let float = if value.len() == 4 { f32::from_bits(number as u32).into() } else { f64::from_bits(number) };
        let labels = &mut description.labels;
        match (id, self.tracks.last_mut()) {
            (DOCUMENT_TYPE, _) => self.is_webm = value.starts_with(b"webm"),
            (NANOSECONDS_A_TICK, _) => self.nanoseconds_a_tick = Some(number),
            (DURATION, _) => self.ticks = Some(float).filter(|ticks| ticks.is_finite() && *ticks > 0.0),
            (DATE, _) if number != 0 => {
                let seconds = number as i64 / 1_000_000_000 + SECONDS_FROM_1970_TO_2001;
                labels.add_as(Rank::Fallback, Label::Date, date::from_unix_seconds(seconds));
            }
            (TITLE, _) => labels.add_as(Rank::Preferred, Label::Title, value),
            (CLUSTER_TIME, _) => self.cluster_time = number as f64,
            (TAG_NAME, _) => self.tag_name = value.to_vec(),
            (TAG_TEXT, _) => match Label::named(&self.tag_name) {
                Some(label) => labels.add(label, value),
                None if self.tag_name.ends_with(b"LOCATION") => locate(value, description),
                None => {}
            },
            (TRACK_KIND, Some(track)) => track.kind = number,
            (CODEC, Some(track)) => track.codec = codec(&String::from_utf8_lossy(value.split_at_nul().0)),
            (WIDTH, Some(track)) => track.size[0] = number,
            (HEIGHT, Some(track)) => track.size[1] = number,
            (SAMPLE_RATE, Some(track)) => track.sample_rate = Some(float),
            (CHANNELS, Some(track)) => track.channels = Some(number),
            _ => {}
        }
        Ok(())
    }
}

/// Its id, the start of its body, and its length if that is known. Leading zeros give a number's width.
fn element(head: &[u8], at: u64) -> Outcome<(u64, u64, Option<u64>)> {
    let width = |at: usize, most: u32| match head.get(at).ok_or_else(cut_short)?.leading_zeros() {
        zeros if zeros < most => Ok(zeros as usize + 1),
        _ => Err(Warning::damaged("an element has no id or length")),
    };
    let id_width = width(0, 4)?;
    let length_width = width(id_width, 8)?;
    let unknown = (1 << (7 * length_width)) - 1;
    let length = head.big(id_width, length_width)? & unknown;
    Ok((head.big(0, id_width)?, at + (id_width + length_width) as u64, (length != unknown).then_some(length)))
}

/// As ffprobe names it.
fn codec(id: &str) -> String {
    match id.get(2..).unwrap_or_default() {
        "MPEG4/ISO/AVC" => "h264".into(),
        "MPEGH/ISO/HEVC" => "hevc".into(),
        "MPEG1" => "mpeg1video".into(),
        "MPEG2" => "mpeg2video".into(),
        "MPEG/L2" => "mp2".into(),
        "MPEG/L3" => "mp3".into(),
        // A wrapper, which names the codec elsewhere.
        "MS/VFW/FOURCC" | "MS/ACM" => String::new(),
        other => other.split('/').next().unwrap_or_default().to_lowercase(),
    }
}

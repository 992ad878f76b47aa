//! MP3 sound, and the older layers of MPEG audio.

use super::Format;
use crate::category::Category;
use crate::media::description::{Description, describe, lacks};
use crate::warning::Outcome;
use crate::media::bytes::{Bytes, cut_short};
use crate::media::labels::Label;
use crate::media::sound::{flac, id3};
use crate::media::window::{Span, Window, length};

pub const FORMAT: Format = Format {
    category: Category::Audio,
    media_types: &["audio/mpeg", "audio/mp3", "audio/mpeg3", "audio/x-mp3", "audio/x-mpeg"],
    read: |source, output| describe("MP3 audio", source, output, read),
};

/// In kbit/s: layers I, II and III of MPEG-1, and then layer I and the other two of MPEG-2.
const BIT_RATES: [[u16; 14]; 5] = [
    [32, 64, 96, 128, 160, 192, 224, 256, 288, 320, 352, 384, 416, 448],
    [32, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320, 384],
    [32, 40, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320],
    [32, 48, 56, 64, 80, 96, 112, 128, 144, 160, 176, 192, 224, 256],
    [8, 16, 24, 32, 40, 48, 56, 64, 80, 96, 112, 128, 144, 160],
];
/// How far a frame is looked for among other bytes.
const MAX_GAP_BYTES: u64 = 1 << 20;
/// So many places, of so many frames each, show whether the bit rate is constant.
const PROBES: u64 = 16;

#[derive(Clone, Copy)]
struct Frame {
    at: u64,
    bytes: u64,
    layer: u64,
    bit_rate: u64,
    sample_rate: u64,
    samples: u64,
    channels: u64,
}

fn read(file: &mut Window, description: &mut Description) -> Outcome {
    let start = id3::read(file, 0, description)?;
    // Behind a large tag, the type could not be told.
    if file.has_at(start, flac::MARK) {
        return flac::read(file, start, description);
    }
    let end = id3::read_version_1(file, &mut description.labels)?;
    let end = before_ape_tag(file, end)?;
    let first = find_frame(file, start..end).ok_or_else(|| lacks("MPEG sound"))?;
    description.labels.add(Label::Codec, format!("mp{}", first.layer));
    (description.sample_rate, description.channels) = (first.sample_rate, first.channels);

    let sound = first.at..end;
    let bytes = length(&sound);
    let stated = stated_length(file.read(first.at, first.bytes)?);
    // The count is wrong for a file that was cut, or joined to another.
    let counted = stated.filter(|&(_, stated)| stated.is_none_or(|stated| stated.abs_diff(bytes) <= bytes / 50));
    description.stream_bytes = bytes;
    description.seconds = Some(match counted {
        Some((frames, _)) => frames as f64 * first.seconds(),
        None if is_constant(file, &sound, first.bit_rate) => bytes as f64 * 8.0 / first.bit_rate as f64,
        None => frames(file, sound).map(Frame::seconds).sum(),
    });
    match stated {
        Some((_, Some(stated))) if counted.is_none() && stated > bytes => Err(cut_short()),
        _ => Ok(()),
    }
}

/// Such a tag may hold cover art, which must not count as sound.
fn before_ape_tag(file: &mut Window, end: u64) -> Outcome<u64> {
    let footer = file.read(end.saturating_sub(32), 32)?;
    Ok(if footer.starts_with(b"APETAGEX") { end.saturating_sub(footer.little(12, 4)?) } else { end })
}

/// An encoder may fill the first frame with the count of frames, and of bytes.
fn stated_length(frame: &[u8]) -> Option<(u64, Option<u64>)> {
    let start = frame.get(..42).unwrap_or(frame);
    let rest = |mark| start.after_mark(mark).map(|rest| frame.after(start.len() - rest.len()));
    let (frames, bytes) = match rest(b"Xing").or(rest(b"Info")) {
        Some(xing @ [_, _, _, flags, ..]) if flags & 1 != 0 => (xing.big(4, 4), xing.big(8, 4).ok().filter(|_| flags & 2 != 0)),
        _ => rest(b"VBRI").map(|vbri| (vbri.big(10, 4), vbri.big(6, 4).ok()))?,
    };
    Some((frames.ok().filter(|&frames| frames > 0)?, bytes))
}

fn is_constant(file: &mut Window, sound: &Span, bit_rate: u64) -> bool {
    let step = length(sound) / PROBES;
    (0..PROBES).all(|index| {
        let probed = frames(file, sound.start + index * step..sound.end).take(PROBES as usize);
        probed.filter(|frame| frame.bit_rate == bit_rate).count() == PROBES as usize
    })
}

fn frames(file: &mut Window, mut sound: Span) -> impl Iterator<Item = Frame> {
    let mut is_in_step = false;
    std::iter::from_fn(move || {
        let next = Frame::at(file, sound.start).filter(|_| is_in_step && !sound.is_empty());
        let frame = next.or_else(|| find_frame(file, sound.clone()))?;
        (sound.start, is_in_step) = (frame.at + frame.bytes, true);
        Some(frame)
    })
}

/// Any bytes may look like one header, but hardly like three that follow each other.
fn find_frame(file: &mut Window, sound: Span) -> Option<Frame> {
    (sound.start..sound.end.min(sound.start + MAX_GAP_BYTES)).find_map(|at| {
        let first = Frame::at(file, at)?;
        let mut next = at + first.bytes;
        for _ in 0..2 {
            if next != sound.end {
                next += Frame::at(file, next).filter(|it| it.seconds() == first.seconds())?.bytes;
            }
        }
        Some(first)
    })
}

impl Frame {
    fn at(file: &mut Window, at: u64) -> Option<Self> {
        let [0xff, kind @ 0xe0..=0xff, rates, mode] = *file.read(at, 4).ok()? else { return None };
        let divisor = [Some(4), None, Some(2), Some(1)][usize::from(kind >> 3 & 3)]?;
        let layer = 4 - u64::from(kind >> 1 & 3);
        let (table, samples) = match (layer, divisor) {
            (1, 1) => (0, 384),
            (2, 1) => (1, 1152),
            (3, 1) => (2, 1152),
            (1, _) => (3, 384),
            (2, _) => (4, 1152),
            (3, _) => (4, 576),
            _ => return None,
        };
        let bit_rate = 1000 * u64::from(*BIT_RATES[table].get(usize::from(rates >> 4).checked_sub(1)?)?);
        let sample_rate = [44_100, 48_000, 32_000].get(usize::from(rates >> 2 & 3))? / divisor;
        let slot_bytes = if layer == 1 { 4 } else { 1 };
        let slots = samples / 8 / slot_bytes * bit_rate / sample_rate + u64::from(rates >> 1 & 1);
        let channels = if mode >> 6 == 3 { 1 } else { 2 };
        Some(Self { at, bytes: slots * slot_bytes, layer, bit_rate, sample_rate, samples, channels })
    }

    fn seconds(self) -> f64 {
        self.samples as f64 / self.sample_rate as f64
    }
}

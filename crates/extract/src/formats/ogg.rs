//! Ogg sound: Vorbis, Opus, FLAC and Speex.

use super::Format;
use crate::category::Category;
use crate::media::description::{Description, describe, lacks};
use crate::warning::Outcome;
use crate::media::bytes::{Bytes, cut_short};
use crate::media::labels::Label;
use crate::media::sound::comments::{self, Packet};
use crate::media::sound::flac;
use crate::media::window::{Span, Window};

pub const FORMAT: Format = Format {
    category: Category::Audio,
    media_types: &["audio/ogg", "audio/opus", "audio/vorbis", "audio/x-ogg", "application/ogg"],
    read: |source, output| describe("Ogg audio", source, output, read),
};

const MAX_PAGE_BYTES: u64 = 27 + 255 * 256;
/// No page holds more, so a stream whose first page ends later was recorded from the middle.
const MAX_PAGE_SECONDS: u64 = 31;

struct Page {
    stream: u64,
    is_first: bool,
    /// The samples up to its end, if a packet ends in it.
    samples: Option<u64>,
    /// The lengths of its segments. One below 255 ends a packet.
    segments: Vec<u8>,
    body: Span,
}

#[derive(Clone, Copy)]
struct Stream {
    id: u64,
    ticks_a_second: u64,
    /// The samples that are not played.
    skipped: u64,
    /// The bytes before its comments.
    mark_bytes: u64,
}

fn read(file: &mut Window, description: &mut Description) -> Outcome {
    let mut at = 0;
    let mut stream = loop {
        let page = Page::at(file, at).filter(|page| page.is_first).ok_or_else(|| lacks("stream of sound"))?;
        at = page.body.end;
        if let Some(stream) = identify(file, &page, description)? {
            break stream;
        }
    };
    let packet = next_packet(file, &mut at, stream.id);
    comments::read(packet, stream.mark_bytes, file, description);
    description.stream_bytes = file.size.saturating_sub(at);

    // A chain of streams, as a radio sends, has to be walked. Otherwise the last page tells the length.
    let last = last_page(file)?.filter(|page| page.stream == stream.id).and_then(|page| page.samples);
    let (mut earlier, mut samples) = (0.0, 0);
    while let Some(page) = Page::at(file, at) {
        at = page.body.end;
        if page.is_first
            && let Some(next) = identify(file, &page, &mut Description::default())?
        {
            earlier += stream.seconds(samples);
            (stream, samples) = (next, 0);
        } else if let Some(reached @ 1..) = page.samples.filter(|_| page.stream == stream.id && at <= file.size) {
            if samples == 0 && reached > MAX_PAGE_SECONDS * stream.ticks_a_second {
                stream.skipped = reached;
            }
            samples = last.unwrap_or(reached);
            if last.is_some() {
                at = file.size;
            }
        }
    }
    description.seconds = Some(earlier + stream.seconds(samples));
    let rest = file.read(at, 4)?;
    let is_cut_in_header = !rest.is_empty() && b"OggS".starts_with(rest);
    if at > file.size || is_cut_in_header || samples == 0 && earlier == 0.0 { Err(cut_short()) } else { Ok(()) }
}

/// Reads the first packet of a stream. It gives nothing for one that is not sound.
fn identify(file: &mut Window, page: &Page, description: &mut Description) -> Outcome<Option<Stream>> {
    let head = file.span(&page.body)?;
    let (codec, rate, channels, skipped, mark_bytes) = if head.starts_with(b"\x01vorbis") {
        ("vorbis", head.little(12, 4)?, head.little(11, 1)?, 0, 7)
    } else if head.starts_with(b"OpusHead") {
        ("opus", 48_000, head.little(9, 1)?, head.little(10, 2)?, 8)
    } else if head.starts_with(b"Speex   ") {
        ("speex", head.little(36, 4)?, head.little(48, 4)?, 0, 0)
    } else if head.starts_with(b"\x7fFLAC") {
        flac::read_stream_info(head.after(17), description)?;
        ("flac", description.sample_rate, description.channels, 0, 4)
    } else {
        return Ok(None);
    };
    description.labels.add(Label::Codec, codec);
    (description.sample_rate, description.channels) = (rate, channels);
    Ok(Some(Stream { id: page.stream, ticks_a_second: rate, skipped, mark_bytes }))
}

/// The places of the packet that starts on the stream's next page. `at` moves past the page where it ends.
fn next_packet(file: &mut Window, at: &mut u64, stream: u64) -> Packet {
    let mut packet = Packet::default();
    while let Some(page) = Page::at(file, *at) {
        *at = page.body.end;
        if page.stream == stream {
            packet.0.push_back(page.body);
            if page.segments.iter().any(|&length| length < 255) {
                break;
            }
        }
    }
    packet
}

/// The page that ends where the file does.
fn last_page(file: &mut Window) -> Outcome<Option<Page>> {
    let (start, end) = (file.size.saturating_sub(MAX_PAGE_BYTES), file.size);
    file.span(&(start..end))?;
    Ok((start..end).rev().find_map(|at| Page::at(file, at).filter(|page| page.body.end == end)))
}

impl Page {
    fn at(file: &mut Window, at: u64) -> Option<Self> {
        let head = file.read(at, 27 + 255).ok().filter(|head| head.starts_with(b"OggS\0"))?;
        let segments = head.part(27, (*head.get(26)?).into()).ok()?.to_vec();
        let start = at + 27 + segments.len() as u64;
        Some(Self {
            stream: head.little(14, 4).ok()?,
            is_first: head[5] & 2 != 0,
            samples: head.little(6, 8).ok().filter(|&samples| samples as i64 >= 0),
            body: start..start + segments.iter().map(|&length| u64::from(length)).sum::<u64>(),
            segments,
        })
    }
}

impl Stream {
    fn seconds(self, samples: u64) -> f64 {
        samples.saturating_sub(self.skipped) as f64 / self.ticks_a_second as f64
    }
}

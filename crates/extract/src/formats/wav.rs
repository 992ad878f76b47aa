//! WAV sound, with RF64 for files past 4 GiB.

use super::Format;
use crate::category::Category;
use crate::media::description::{Description, describe, lacks};
use crate::warning::Outcome;
use crate::media::bytes::Bytes;
use crate::media::labels::{Label, Labels, Rank};
use crate::media::riff::next_chunk;
use crate::media::sound::id3;
use crate::media::window::{Span, Window, length};

pub const FORMAT: Format = Format {
    category: Category::Audio,
    media_types: &["audio/wav", "audio/x-wav", "audio/wave", "audio/vnd.wave"],
    read: |source, output| describe("WAV audio", source, output, read),
};

/// A recorder that cannot go back leaves one of these as the length of the sound.
const UNKNOWN_LENGTHS: [u64; 5] = [0, 0x7fff_f000, 0x7fff_ffff, 0x8000_0000, 0xffff_ffff];
const EXTENSIBLE: u64 = 0xfffe;

fn read(file: &mut Window, description: &mut Description) -> Outcome {
    if !file.has_at(8, b"WAVE") {
        return Err(lacks("WAV header"));
    }
    let mut rest = 12..file.size;
    let (mut bytes_a_second, mut samples, mut long_length, mut sound) = (None, None, None, None);
    let mut is_compressed = false;
    while let Some((name, body)) = next_chunk(file, &mut rest)? {
        match &name {
            b"ds64" => long_length = Some(file.span(&body)?.little(8, 8)?),
            b"fmt " => {
                let format = file.span(&body)?;
                (description.channels, description.sample_rate) = (format.little(2, 2)?, format.little(4, 4)?);
                let codec = codec(format)?;
                is_compressed = !codec.starts_with("pcm");
                description.labels.add(Label::Codec, codec);
                bytes_a_second = Some(format.little(8, 4)?);
            }
            b"fact" => samples = file.span(&body)?.little(0, 4).ok().filter(|count| !UNKNOWN_LENGTHS.contains(count)),
            b"data" if sound.is_none() => {
                let stated = long_length.unwrap_or(length(&body));
                rest.start = if UNKNOWN_LENGTHS.contains(&stated) { file.size } else { body.start.saturating_add(stated) };
                sound = Some(body.start..rest.start);
            }
            b"LIST" if file.has_at(body.start, b"INFO") => {
                description.attempt("tags", |it| read_info(file, body.start + 4..body.end, &mut it.labels));
            }
            b"id3 " | b"ID3 " => {
                let end = id3::read(file, body.start, description)?;
                rest.start = rest.start.max(end);
            }
            b"bext" => description.attempt("tags", |it| read_broadcast(file.span(&body)?, &mut it.labels)),
            _ => {}
        }
    }
    let bytes_a_second = bytes_a_second.ok_or_else(|| lacks("format"))?;
    let sound = sound.ok_or_else(|| lacks("sound"))?;
    description.stream_bytes = sound.end.min(file.size) - sound.start;
    description.seconds = Some(match samples {
        Some(samples) if is_compressed && sound.end <= file.size => samples as f64 / description.sample_rate as f64,
        _ => description.stream_bytes as f64 / bytes_a_second as f64,
    });
    file.reach(sound.end)
}

/// As ffprobe names it. Empty if it is unknown.
fn codec(format: &[u8]) -> Outcome<String> {
    let (tag, bits) = (format.little(0, 2)?, format.little(14, 2).unwrap_or(0).next_multiple_of(8));
    let name = match if tag == EXTENSIBLE { format.little(24, 2)? } else { tag } {
        1 if bits == 8 => "pcm_u8",
        1 => return Ok(format!("pcm_s{bits}le")),
        3 => return Ok(format!("pcm_f{bits}le")),
        2 => "adpcm_ms",
        6 => "pcm_alaw",
        7 => "pcm_mulaw",
        0x11 => "adpcm_ima_wav",
        0x31 => "gsm_ms",
        0x50 => "mp2",
        0x55 => "mp3",
        _ => "",
    };
    Ok(name.into())
}

fn read_info(file: &mut Window, mut list: Span, labels: &mut Labels) -> Outcome {
    while let Some((name, body)) = next_chunk(file, &mut list)? {
        let label = match &name {
            b"INAM" => Label::Title,
            b"IART" => Label::Artist,
            b"IPRD" => Label::Album,
            b"IGNR" => Label::Genre,
            b"ITRK" | b"IPRT" => Label::Track,
            b"ISBJ" => Label::Description,
            b"IKEY" => Label::Keywords,
            b"ICRD" => Label::Date,
            b"ICOP" => Label::Copyright,
            b"ICMT" => Label::Comment,
            _ => continue,
        };
        // Beside it, ID3 has the same with a known encoding.
        labels.add_as(Rank::Fallback, label, file.span(&(body.start..body.end.min(list.end)))?);
    }
    Ok(())
}

/// What field recorders write.
fn read_broadcast(chunk: &[u8], labels: &mut Labels) -> Outcome {
    labels.add_as(Rank::Fallback, Label::Description, chunk.part(0, 256)?);
    labels.add_as(Rank::Fallback, Label::Date, chunk.part(320, 18)?);
    Ok(())
}

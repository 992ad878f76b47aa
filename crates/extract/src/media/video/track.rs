//! One track of an MP4 or QuickTime file.

use crate::media::boxes::{by_version, find, load};
use crate::media::bytes::Bytes;
use crate::media::window::{Span, Window};
use crate::warning::Outcome;

#[derive(Default)]
pub struct Track {
    pub id: u64,
    /// `vide` or `soun`, among others.
    pub handler: [u8; 4],
    pub ticks_a_second: u64,
    pub ticks: u64,
    pub quarter_turns: usize,
    /// The first description of its samples, from its length on.
    entry: Vec<u8>,
}

/// The ticks in a second and the duration, from the header of a movie or of a track's media.
pub fn clock(header: &[u8]) -> Outcome<(u64, u64)> {
    let (at, width, unknown) = by_version(header, (12, 4, u32::MAX.into()), (20, 8, u64::MAX));
    let ticks = header.big(at + 4, width)?;
    Ok((header.big(at, 4)?, if ticks == unknown { 0 } else { ticks }))
}

impl Track {
    pub fn read(file: &mut Window, track: &Span) -> Outcome<Self> {
        let header = load(file, track, &[b"tkhd"])?;
        let matrix =
            |index: usize| header.big(by_version(&header, 40, 52) + 4 * index, 4).map(|it| it as i32);
        let quarter_turns = match (matrix(0)?, matrix(1)?, matrix(4)?) {
            (0, 1.., _) => 1,
            (..=-1, _, ..=-1) => 2,
            (0, ..=-1, _) => 3,
            _ => 0,
        };
        let (ticks_a_second, mut ticks) = clock(&load(file, track, &[b"mdia", b"mdhd"])?)?;
        let tables = find(file, track, &[b"mdia", b"minf", b"stbl"])?.unwrap_or_default();
        // With all its samples in fragments, a track may still state their duration, which must not count twice.
        if let Some(times) = find(file, &tables, &[b"stts"])?
            && file.read(times.start, 8)?.big(4, 4)? == 0
        {
            ticks = 0;
        }
        Ok(Self {
            id: header.big(by_version(&header, 12, 20), 4)?,
            handler: load(file, track, &[b"mdia", b"hdlr"])?.code(8)?,
            ticks_a_second,
            ticks,
            quarter_turns,
            entry: load(file, &tables, &[b"stsd"])?.after(8).iter().take(4096).copied().collect(),
        })
    }

    pub fn size(&self) -> Outcome<[u64; 2]> {
        Ok([self.entry.big(32, 2)?, self.entry.big(34, 2)?])
    }

    /// The samples in a second, and the channels.
    pub fn sound(&self) -> Outcome<(u64, u64)> {
        let entry = &self.entry;
        if entry.big(16, 2)? == 2 {
            return Ok((f64::from_bits(entry.big(40, 8)?) as u64, entry.big(48, 4)?));
        }
        // The field has no room for a high rate, and says stereo for any AAC or AC-3.
        let rate = entry.big(32, 2)?;
        let is_high = rate == 0 || [88_200, 96_000, 176_400, 192_000].contains(&self.ticks_a_second);
        let channels = self.aac_channels().or_else(|| self.dolby_channels()).unwrap_or(entry.big(24, 2)?);
        Ok((if is_high { self.ticks_a_second } else { rate }, channels))
    }

    /// As ffprobe names it. An unknown codec goes by its four letters.
    pub fn codec(&self) -> Outcome<String> {
        let mut code = self.entry.code(4)?;
        if code.starts_with(b"enc") || code.starts_with(b"drm") {
            code = self.entry.after_mark(b"frma").map_or(Ok(code), |original| original.code(0))?;
        }
        let name = match &code {
            b"avc1" | b"avc3" => "h264",
            b"hvc1" | b"hev1" | b"dvh1" | b"dvhe" => "hevc",
            b"av01" => "av1",
            b"vp08" => "vp8",
            b"vp09" => "vp9",
            b"s263" => "h263",
            b"jpeg" | b"mjpa" => "mjpeg",
            b"apch" | b"apcn" | b"apcs" | b"apco" | b"ap4h" | b"ap4x" => "prores",
            b"ac-3" => "ac3",
            b"ec-3" => "eac3",
            b".mp3" => "mp3",
            b"samr" => "amr_nb",
            b"sawb" => "amr_wb",
            b"sowt" => "pcm_s16le",
            b"twos" => "pcm_s16be",
            b"lpcm" | b"ipcm" | b"in24" | b"in32" | b"fl32" => "pcm",
            b"mp4a" | b"mp4v" => match self.decoder().and_then(<[u8]>::first) {
                Some(0x60..=0x65) => "mpeg2video",
                Some(0x69 | 0x6b) => "mp3",
                Some(0x6c) => "mjpeg",
                Some(0x6d) => "png",
                Some(0xdd) => "vorbis",
                _ if &code == b"mp4a" => "aac",
                _ => "mpeg4",
            },
            _ => return Ok(String::from_utf8_lossy(code.trim_ascii()).to_lowercase()),
        };
        Ok(name.into())
    }

    /// MPEG-4's description of the decoder, which starts with the kind of stream.
    fn decoder(&self) -> Option<&[u8]> {
        let stream = descriptor(self.entry.after_mark(b"esds")?.after(4), 3)?;
        descriptor(stream.after(3), 4)
    }

    fn aac_channels(&self) -> Option<u64> {
        let config = descriptor(self.decoder()?.after(13), 5)?.big(0, 2).ok()?;
        let is_low_complexity = config >> 11 == 2;
        match config >> 3 & 15 {
            channels @ 1..=2 if is_low_complexity => Some(channels),
            channels @ 3..=6 => Some(channels),
            7 | 12 | 14 => Some(8),
            11 => Some(7),
            _ => None,
        }
    }

    /// Three bits name the layout of the speakers, and the next adds a subwoofer.
    fn dolby_channels(&self) -> Option<u64> {
        let bits = match &self.entry.code(4).ok()? {
            b"ac-3" => self.entry.after_mark(b"dac3")?.get(1)? >> 2,
            b"ec-3" => *self.entry.after_mark(b"dec3")?.get(3)?,
            _ => return None,
        };
        Some([2, 1, 2, 3, 3, 4, 4, 5][usize::from(bits >> 1 & 7)] + u64::from(bits & 1))
    }
}

/// What follows the tag and the length, of which each byte but the last has its high bit set.
fn descriptor(bytes: &[u8], tag: u8) -> Option<&[u8]> {
    let rest = bytes.strip_prefix(&[tag])?;
    Some(rest.after(rest.iter().position(|byte| byte & 0x80 == 0)? + 1))
}

//! The duration of an MP4 that was written in fragments, as recorders and streaming servers do.

use crate::media::boxes::{each_box, load};
use crate::media::bytes::Bytes;
use crate::media::window::{Span, Window};
use crate::warning::Outcome;

use super::track::Track;

/// Adds the samples of one fragment to the ticks of their tracks. `defaults` is the body of `mvex`.
pub fn add(file: &mut Window, fragment: Span, defaults: &[u8], tracks: &mut [Track]) -> Outcome {
    each_box(file, fragment, &mut |file, name, body| {
        if name != b"traf" {
            return Ok(());
        }
        let header = load(file, &body, &[b"tfhd"])?;
        let (flags, id) = (header.big(1, 3)?, header.big(4, 4)?);
        let Some(track) = tracks.iter_mut().find(|track| track.id == id) else { return Ok(()) };
        let usual = match flags & 8 {
            0 => usual_ticks(defaults, id)?,
            _ => header.big(8 + 8 * (flags & 1) as usize + 2 * (flags & 2) as usize, 4)?,
        };
        each_box(file, body, &mut |file, name, run| {
            if name == b"trun" {
                track.ticks = track.ticks.saturating_add(ticks_of(file.span(&run)?, usual)?);
            }
            Ok(())
        })
    })
}

fn usual_ticks(mut defaults: &[u8], id: u64) -> Outcome<u64> {
    while let Some(found) = defaults.after_mark(b"trex") {
        if found.big(4, 4)? == id {
            return found.big(12, 4);
        }
        defaults = found;
    }
    Ok(0)
}

/// The flags tell which optional fields the run has, and which each of its samples has.
fn ticks_of(run: &[u8], usual: u64) -> Outcome<u64> {
    const HAS_DURATIONS: u64 = 0x100;
    let (flags, count) = (run.big(1, 3)?, run.big(4, 4)?);
    if flags & HAS_DURATIONS == 0 {
        return Ok(count * usual);
    }
    let bytes_of = |mask: u64| 4 * (flags & mask).count_ones() as usize;
    let samples = run.after(8 + bytes_of(0x5)).chunks_exact(bytes_of(0xf00));
    samples.take(count as usize).map(|sample| sample.big(0, 4)).sum()
}

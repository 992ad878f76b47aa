//! Vorbis comments, the tags of Ogg and FLAC.

use std::collections::VecDeque;

use crate::media::bytes::{Bytes, cut_short};
use crate::media::description::Description;
use crate::media::labels::Label;
use crate::media::window::{Span, Window, length};
use crate::warning::Outcome;

/// A longer comment is a picture.
const KEPT_BYTES: u64 = 16 << 10;

/// Bytes that lie in pieces, as those of a packet do in the pages of an Ogg file.
#[derive(Default)]
pub struct Packet(pub VecDeque<Span>);

impl Packet {
    /// Passes `count` bytes, and gives the first of them.
    pub fn take(&mut self, file: &mut Window, mut count: u64) -> Outcome<Vec<u8>> {
        let mut kept = Vec::new();
        while count > 0 {
            let piece = self.0.front_mut().ok_or_else(cut_short)?;
            let taken = count.min(length(piece));
            kept.extend(file.read(piece.start, taken.min(KEPT_BYTES - kept.len() as u64))?);
            piece.start += taken;
            count -= taken;
            if piece.is_empty() {
                self.0.pop_front();
            }
        }
        Ok(kept)
    }

    fn take_string(&mut self, file: &mut Window) -> Outcome<Vec<u8>> {
        let count = self.take(file, 4)?.little(0, 4)?;
        self.take(file, count)
    }
}

/// The comments follow a mark of `mark_bytes`.
pub fn read(mut packet: Packet, mark_bytes: u64, file: &mut Window, description: &mut Description) {
    description.attempt("tags", |description| {
        packet.take(file, mark_bytes)?;
        let _encoder = packet.take_string(file)?;
        for _ in 0..packet.take(file, 4)?.little(0, 4)? {
            let comment = packet.take_string(file)?;
            let mut halves = comment.splitn(2, |&byte| byte == b'=');
            if let (Some(label), Some(value)) = (halves.next().and_then(Label::named), halves.next()) {
                description.labels.add(label, value);
            }
        }
        Ok(())
    });
}

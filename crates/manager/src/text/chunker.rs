//! Packs sentences into chunks. A sentence that no chunk can hold is cut at its lines, then at its
//! words, and only then within a word.

use std::ops::Range;

use super::sentences;
use semiont_disk::cancel::Cancel;
use semiont_disk::error::Result;

/// A tokenizer may count a word of any length as one unknown token. This bounds a chunk's bytes too.
const MAX_BYTES_PER_TOKEN: usize = 16;

pub struct Chunker<'a> {
    pub count_tokens: &'a dyn Fn(&str) -> Result<usize>,
    /// How many tokens of text a chunk holds.
    pub room: usize,
    /// How many of them may repeat the end of the chunk before.
    pub overlap: usize,
    pub cancel: &'a Cancel,
}

/// What is never cut.
struct Piece {
    bytes: Range<usize>,
    tokens: usize,
}

#[derive(Clone, Copy)]
enum Cut {
    Sentences,
    Lines,
    Words,
    Halves,
}

impl Cut {
    /// Where it cuts `text`, and how the parts are cut if they are still too large.
    fn of(self, text: &str) -> (Vec<usize>, Self) {
        let places = |is_place: fn(char) -> bool| text.match_indices(is_place).map(|(at, _)| at).collect();
        match self {
            Self::Sentences => (sentences::ends(text), Self::Lines),
            Self::Lines => (places(|letter| letter == '\n'), Self::Words),
            Self::Words => (places(char::is_whitespace), Self::Halves),
            Self::Halves => {
                let middle = (text.len() / 2..text.len()).chain((1..text.len() / 2).rev());
                (middle.filter(|&at| text.is_char_boundary(at)).take(1).collect(), Self::Halves)
            }
        }
    }
}

impl Chunker<'_> {
    /// The bytes of each chunk of this `part` of the text. Together they hold all but white space.
    pub fn cut(&self, text: &str, part: Range<usize>) -> Result<Vec<Range<usize>>> {
        let mut pieces = Vec::new();
        self.split(text, part, Cut::Sentences, &mut pieces)?;
        self.pack(text, &pieces)
    }

    /// The same for rows that follow each other. None is repeated, and only one that no chunk can
    /// hold is cut, into chunks of its own.
    pub fn cut_rows(&self, text: &str, rows: &[Range<usize>]) -> Result<Vec<Range<usize>>> {
        let chunker = Self { overlap: 0, ..*self };
        let (mut chunks, mut whole) = (Vec::new(), Vec::new());
        for row in rows {
            let before = whole.len();
            self.split(text, row.clone(), Cut::Lines, &mut whole)?;
            if whole.len() > before + 1 {
                chunks.extend(chunker.pack(text, &whole[..before])?);
                chunks.extend(chunker.pack(text, &whole[before..])?);
                whole.clear();
            }
        }
        chunks.extend(chunker.pack(text, &whole)?);
        Ok(chunks)
    }

    fn pack(&self, text: &str, pieces: &[Piece]) -> Result<Vec<Range<usize>>> {
        let mut chunks = Vec::new();
        let (mut first, mut fresh) = (0, 0);
        while fresh < pieces.len() {
            self.cancel.check()?;
            let mut end = first + fitting(pieces[first..].iter(), self.room).max(fresh - first + 1);
            // Pieces can have more tokens together than apart.
            while end - first > 1 && self.size(&text[span(&pieces[first..end])])? > self.room {
                if end > fresh + 1 { end -= 1 } else { first += 1 }
            }
            chunks.push(span(&pieces[first..end]));
            let spare = pieces.get(end).map_or(0, |next| self.room.saturating_sub(next.tokens));
            (first, fresh) =
                (end - fitting(pieces[first + 1..end].iter().rev(), self.overlap.min(spare)), end);
        }
        Ok(chunks)
    }

    pub fn size(&self, text: &str) -> Result<usize> {
        let at_least = text.len().div_ceil(MAX_BYTES_PER_TOKEN);
        if at_least > self.room { Ok(at_least) } else { Ok((self.count_tokens)(text)?.max(at_least)) }
    }

    fn split(&self, text: &str, part: Range<usize>, cut: Cut, pieces: &mut Vec<Piece>) -> Result<()> {
        let (places, finer) = cut.of(&text[part.clone()]);
        let mut start = part.start;
        for end in places.into_iter().map(|place| part.start + place).chain([part.end]) {
            self.cancel.check()?;
            let (trimmed, trimmed_start) =
                (text[start..end].trim(), end - text[start..end].trim_start().len());
            let bytes = trimmed_start..trimmed_start + trimmed.len();
            start = end;
            if trimmed.is_empty() {
                continue;
            }
            let tokens = self.size(trimmed)?;
            if tokens <= self.room || trimmed.chars().nth(1).is_none() {
                pieces.push(Piece { bytes, tokens });
            } else {
                self.split(text, bytes, finer, pieces)?;
            }
        }
        Ok(())
    }
}

fn span(pieces: &[Piece]) -> Range<usize> {
    pieces[0].bytes.start..pieces[pieces.len() - 1].bytes.end
}

/// How many of the first pieces fit in `room`.
fn fitting<'a>(pieces: impl Iterator<Item = &'a Piece>, room: usize) -> usize {
    let mut used = 0;
    let fits = |piece: &&Piece| {
        used += piece.tokens;
        used <= room
    };
    pieces.take_while(fits).count()
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use semiont_embed::estimate_tokens;

    fn cut(text: &str, room: usize, overlap: usize) -> Vec<Range<usize>> {
        let (count_tokens, cancel) = (&|text: &str| Ok(estimate_tokens(text)), &Cancel::default());
        Chunker { count_tokens, room, overlap, cancel }.cut(text, 0..text.len()).unwrap()
    }

    #[test]
    fn repeats_whole_sentences() {
        let text = "One two. Three four. Five six. Seven eight.";
        let chunks: Vec<_> = cut(text, 7, 4).into_iter().map(|bytes| &text[bytes]).collect();
        assert_eq!(chunks, ["One two. Three four.", "Three four. Five six.", "Five six. Seven eight."]);
    }

    proptest! {
        #[test]
        fn chunks_fit_advance_and_leave_out_only_white_space(
            text in "([a-z]{1,30}|[ \n]{1,40}|\\. |天|🙂|。){0,120}",
            room in 1_usize..40,
            overlap in 0_usize..40,
        ) {
            let (mut last_start, mut covered) = (None, 0);
            for bytes in cut(&text, room, overlap) {
                prop_assert!((1..=room).contains(&estimate_tokens(&text[bytes.clone()])));
                prop_assert!(Some(bytes.start) > last_start && bytes.end > covered);
                prop_assert!(text[covered..bytes.start.max(covered)].trim().is_empty());
                (last_start, covered) = (Some(bytes.start), bytes.end);
            }
            prop_assert!(text[covered..].trim().is_empty());
        }
    }
}

//! Cuts a transcript into chunks as it reads it. No chunk spans two pages or two parts, and none
//! mixes rows with other text.

use std::ops::Range;

use super::transcript::{Entry, Transcript};
use super::{Chunker, Utf16Cursor, utf16_length};
use semiont_catalog::{BoundingBox, Chunk, Location};
use semiont_disk::error::Result;
use semiont_extract::Part;

/// How much text is gathered before it is cut.
const HELD_BYTES: usize = 1 << 20;
/// So many of the last chunks wait for the text that follows, which may change them.
const UNSETTLED_CHUNKS: usize = 3;

pub fn cut(
    transcript: &Transcript,
    chunker: &Chunker<'_>,
    emit: &mut dyn FnMut(Chunk) -> Result<()>,
) -> Result<()> {
    let (text, rows, location) = Default::default();
    let mut cutter =
        Cutter { chunker, emit, text, start: 0, rows, location, is_owed: false, limit: HELD_BYTES };
    transcript.entries.read()?.try_for_each(|entry| cutter.take(entry?))?;
    cutter.end_part()
}

struct Cutter<'a> {
    chunker: &'a Chunker<'a>,
    emit: &'a mut dyn FnMut(Chunk) -> Result<()>,
    /// What is not yet cut, and its UTF-16 offset.
    text: String,
    start: u32,
    /// Each number with the byte of `text` at which its line starts.
    rows: Vec<(u64, usize)>,
    location: Location,
    /// This part gets a chunk even without text, and has none so far.
    is_owed: bool,
    limit: usize,
}

impl Cutter<'_> {
    fn take(&mut self, entry: Entry) -> Result<()> {
        self.chunker.cancel.check()?;
        match entry {
            Entry::Text(text) => {
                if self.rows.is_empty() && self.text.len() > self.limit {
                    self.cut_what_is_settled()?;
                }
                self.text.push_str(&text);
            }
            Entry::Row(number) => {
                if self.text.len() > HELD_BYTES {
                    self.cut_all()?;
                }
                self.rows.push((number, self.text.len()));
            }
            Entry::Page(number) => {
                self.cut_all()?;
                self.location.page = Some(number);
            }
            Entry::Part(part) => {
                self.end_part()?;
                self.begin_part(part);
            }
        }
        Ok(())
    }

    fn begin_part(&mut self, Part { sheet, bbox, seconds, layer, containers, .. }: Part) {
        let bbox = bbox.and_then(|bbox| BoundingBox(bbox).on_earth());
        // With few digits, a time is the same after any trip through JSON.
        let [start_seconds, end_seconds] = [0, 1].map(|at| seconds.map(|it| (it[at] * 1e6).round() / 1e6));
        self.is_owed = seconds.is_some() || bbox.is_some() || layer.is_some() || !containers.is_empty();
        self.location =
            Location { page: self.location.page, sheet, rows: None, start_seconds, end_seconds, bbox };
    }

    fn end_part(&mut self) -> Result<()> {
        let start = self.start;
        self.cut_all()?;
        if self.is_owed {
            (self.emit)(Chunk { text: String::new(), start, end: start, location: self.location.clone() })?;
        }
        Ok(())
    }

    fn cut_all(&mut self) -> Result<()> {
        let (text, mut chunks, mut done) = (self.text.as_str(), Vec::new(), 0);
        let ends = self.rows.iter().skip(1).map(|(_, start)| *start).chain([text.len()]);
        let line = |(&(_, start), end): (&(u64, usize), usize)| {
            start..text[start..end].find('\n').map_or(end, |length| start + length)
        };
        let lines: Vec<_> = self.rows.iter().zip(ends).map(line).collect();
        for table in lines.chunk_by(|above, below| text[above.end..below.start].trim().is_empty()) {
            chunks.extend(self.chunker.cut(text, done..table[0].start)?);
            chunks.extend(self.chunker.cut_rows(text, table)?);
            done = table[table.len() - 1].end;
        }
        chunks.extend(self.chunker.cut(text, done..text.len())?);
        self.limit = HELD_BYTES;
        self.give(&chunks, &lines, self.text.len())
    }

    fn cut_what_is_settled(&mut self) -> Result<()> {
        let chunks = self.chunker.cut(&self.text, 0..self.text.len())?;
        let (settled, waiting) = chunks.split_at(chunks.len().saturating_sub(UNSETTLED_CHUNKS));
        self.give(settled, &[], waiting.first().map_or(self.text.len(), |bytes| bytes.start))?;
        self.limit = HELD_BYTES.max(2 * self.text.len());
        Ok(())
    }

    /// Emits these chunks, and forgets the rows and the text before `done`.
    fn give(&mut self, chunks: &[Range<usize>], lines: &[Range<usize>], done: usize) -> Result<()> {
        let row_at = |byte: usize| {
            let index = lines.partition_point(|line| line.end <= byte);
            lines.get(index).filter(|line| line.contains(&byte)).map(|_| self.rows[index].0)
        };
        let mut starts = Utf16Cursor::new(&self.text);
        for bytes in chunks {
            let (text, start) =
                (self.text[bytes.clone()].to_owned(), self.start + starts.advance_to(bytes.start));
            let rows = row_at(bytes.start).zip(row_at(bytes.end - 1)).map(Into::into);
            let (end, location) = (start + utf16_length(&text), Location { rows, ..self.location.clone() });
            (self.emit)(Chunk { text, start, end, location })?;
            self.is_owed = false;
        }
        self.start += starts.advance_to(done);
        self.text.drain(..done);
        self.rows.clear();
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use semiont_disk::cancel::Cancel;
    use semiont_embed::estimate_tokens;
    use semiont_extract::{Event, Row};

    fn with_chunker<T>(room: usize, work: impl FnOnce(&Chunker<'_>) -> Result<T>) -> T {
        let count_tokens = &|text: &str| Ok(estimate_tokens(text));
        work(&Chunker { count_tokens, room, overlap: room / 2, cancel: &Cancel::default() }).unwrap()
    }

    /// The marks come first, and then the text in pieces of so many letters.
    fn chunks_of(text: &str, marks: Vec<Event>, piece: usize, room: usize) -> Vec<Chunk> {
        let folder = tempfile::tempdir().unwrap();
        let (mut transcript, mut chunks) = (Transcript::new(folder.path()), Vec::new());
        let letters: Vec<_> = text.chars().collect();
        let pieces = letters.chunks(piece).map(|letters| Event::Text(letters.iter().collect()));
        marks.into_iter().chain(pieces).for_each(|event| transcript.add(event).unwrap());
        with_chunker(room, |chunker| {
            cut(&transcript, chunker, &mut |chunk| {
                chunks.push(chunk);
                Ok(())
            })
        });
        let units: Vec<_> = text.encode_utf16().collect();
        for Chunk { text, start, end, .. } in &chunks {
            assert_eq!(String::from_utf16(&units[*start as usize..*end as usize]).unwrap(), *text);
        }
        chunks
    }

    #[test]
    fn parts_and_rows_are_kept_apart_however_the_text_arrives() {
        let text =
            "🙂 Intro\n\nTitle\na: 1\na: 2. x\na: 3\na: b c d e f g h i j\na: 5\nNote\na: 7\n\nFeature";
        let at = |part: &str| text.find(part).unwrap() as u64;
        let rows = [(2, "a: 1"), (3, "a: 2"), (5, "a: 3"), (6, "a: b"), (7, "a: 5"), (9, "a: 7")];
        let marks = vec![
            Event::Part(at("\n\nTitle"), Part { sheet: Some("S".into()), ..Part::default() }),
            Event::Part(at("\n\nFeature"), Part { seconds: Some([0.0, 30.0]), ..Part::default() }),
            Event::Part(at("\n\nFeature"), Part { sheet: Some("Empty".into()), ..Part::default() }),
            Event::Part(at("\n\nFeature"), Part { bbox: Some([1.0, 2.0, 3.0, 4.0]), ..Part::default() }),
            Event::Rows(rows.map(|(number, line)| Row { number, start: at(line) }).into()),
            // Its text was lost to a crash.
            Event::Part(text.len() as u64 + 9, Part { seconds: Some([0.0, 1.0]), ..Part::default() }),
        ];
        for piece in [1, 7, 1000] {
            let show = |it: Chunk| format!("{} {}", it.text, serde_json::to_string(&it.location).unwrap());
            assert_eq!(
                chunks_of(text, marks.clone(), piece, 8).into_iter().map(show).collect::<Vec<_>>(),
                [
                    "🙂 Intro {}",
                    r#"Title {"sheet":"S"}"#,
                    "a: 1\na: 2. x {\"sheet\":\"S\",\"rows\":[2,3]}",
                    r#"a: 3 {"sheet":"S","rows":[5,5]}"#,
                    r#"a: b c d e f g {"sheet":"S","rows":[6,6]}"#,
                    r#"h i j {"sheet":"S","rows":[6,6]}"#,
                    r#"a: 5 {"sheet":"S","rows":[7,7]}"#,
                    r#"Note {"sheet":"S"}"#,
                    r#"a: 7 {"sheet":"S","rows":[9,9]}"#,
                    r#" {"startSeconds":0.0,"endSeconds":30.0}"#,
                    r#"Feature {"bbox":[1.0,2.0,3.0,4.0]}"#,
                ]
            );
        }
    }

    #[test]
    fn a_long_text_is_cut_as_if_it_were_held_whole() {
        let text: String =
            (0..60_000).map(|at| format!("Né {at}{} ends. ", " word".repeat(at % 13))).collect();
        assert!(text.len() > 2 * HELD_BYTES);
        let whole = with_chunker(60, |chunker| chunker.cut(&text, 0..text.len()));
        let streamed = chunks_of(&text, Vec::new(), 50_001, 60);
        assert!(streamed.iter().map(|it| &it.text).eq(whole.into_iter().map(|bytes| &text[bytes])));
    }
}

//! HEIC, HEIF and AVIF pictures. A file is a set of items, of which one is the picture to show.

use super::Format;
use crate::category::Category;
use crate::media::description::{Description, describe, lacks};
use crate::warning::Outcome;
use crate::media::boxes::{Name, by_version, each_box, find, load, next_box};
use crate::media::bytes::Bytes;
use crate::media::image::{exif, icc, xmp};
use crate::media::window::{MAX_PIECE_BYTES, Span, Window};

pub const FORMAT: Format = Format {
    category: Category::Image,
    media_types: &["image/heic", "image/heif", "image/heic-sequence", "image/heif-sequence", "image/avif"],
    read: |source, output| describe("HEIC image", source, output, read),
};

/// An item names a property by a number of 15 bits.
const MAX_PROPERTIES: usize = 1 << 15;

fn read(file: &mut Window, description: &mut Description) -> Outcome {
    let mut rest = 0..file.size;
    if load(file, &rest, &[b"ftyp"])?.after_mark(b"avif").is_some() {
        description.kind = "AVIF image";
    }
    let meta = find(file, &rest, &[b"meta"])?.ok_or_else(|| lacks("list of pictures"))?;
    let meta = meta.start + 4..meta.end;
    for (name, body) in properties_of_picture(file, &meta)? {
        let body = file.span(&body)?;
        match &name {
            b"ispe" => _ = description.size.get_or_insert([body.big(4, 4)?, body.big(8, 4)?]),
            // The codec needs an even size, from which this cuts the real one.
            b"clap" => description.size = Some([body.big(0, 4)? / body.big(4, 4)?.max(1), body.big(8, 4)? / body.big(12, 4)?.max(1)]),
            b"irot" => description.turn_clockwise(4 - (body.big(0, 1)? & 3) as usize),
            b"colr" if !body.starts_with(b"nclx") => description.attempt(icc::NAME, |it| icc::read(body.after(4), it)),
            _ => {}
        }
    }
    description.size.ok_or_else(|| lacks("picture"))?;
    // In this format, the orientation in EXIF does not count.
    description.orientation.get_or_insert(1);
    description.attempt(exif::NAME, |it| {
        let Some(item) = item(file, &meta, b"Exif")? else { return Ok(()) };
        exif::read(item.after(4 + item.big(0, 4)? as usize), it);
        Ok(())
    });
    description.attempt(xmp::NAME, |it| {
        xmp::read(&item(file, &meta, b"application/rdf+xml")?.unwrap_or_default(), it);
        Ok(())
    });
    while let Some((name, body)) = next_box(file, &mut rest)? {
        if &name == b"mdat" {
            return file.reach(body.end);
        }
    }
    Ok(())
}

/// Tiles and previews have sizes too, so only those of the primary item count.
fn properties_of_picture(file: &mut Window, meta: &Span) -> Outcome<Vec<(Name, Span)>> {
    let primary = load(file, meta, &[b"pitm"])?;
    let primary = primary.big(4, by_version(&primary, 2, 4))?;
    let mut all = Vec::new();
    let list = find(file, meta, &[b"iprp", b"ipco"])?.unwrap_or_default();
    each_box(file, list, &mut |_, name, body| {
        all.extend((all.len() < MAX_PROPERTIES).then_some((*name, body)));
        Ok(())
    })?;
    let links = load(file, meta, &[b"iprp", b"ipma"])?;
    let (width, mask) = if links.big(3, 1)? & 1 == 0 { (1, 0x7f) } else { (2, 0x7fff) };
    let mut numbers = Numbers(links.after(4));
    for _ in 0..numbers.next(4)? {
        let id = numbers.next(by_version(&links, 2, 4))?;
        let indexes = (0..numbers.next(1)?).map(|_| numbers.next(width)).collect::<Outcome<Vec<_>>>()?;
        if id == primary {
            let property = |index: &u64| all.get(((index & mask) as usize).checked_sub(1)?).cloned();
            return Ok(indexes.iter().filter_map(property).collect());
        }
    }
    Ok(Vec::new())
}

/// The bytes of the first item of this type.
fn item(file: &mut Window, meta: &Span, kind: &[u8]) -> Outcome<Option<Vec<u8>>> {
    let list = load(file, meta, &[b"iinf"])?;
    let mut wanted = None;
    each_box(&mut Window::of_bytes(&list), by_version(&list, 6, 8)..list.len() as u64, &mut |list, _, entry| {
        let entry = list.span(&entry)?;
        if wanted.is_none() && entry.after(8).after_mark(kind).is_some() {
            wanted = Some(entry.big(4, if entry[0] < 3 { 2 } else { 4 })?);
        }
        Ok(())
    })?;
    wanted.map(|id| item_with_id(file, meta, id)).transpose()
}

fn item_with_id(file: &mut Window, meta: &Span, wanted: u64) -> Outcome<Vec<u8>> {
    let places = load(file, meta, &[b"iloc"])?;
    let (version, widths) = (places.big(0, 1)?, places.big(4, 2)? as usize);
    let [offset_width, length_width, base_width, index_width] = [12, 8, 4, 0].map(|shift| widths >> shift & 15);
    let id_width = if version < 2 { 2 } else { 4 };
    let mut numbers = Numbers(places.after(6));
    // Extents that take no room would let a short list claim billions.
    for _ in 0..if length_width == 0 { 0 } else { numbers.next(id_width)? } {
        let id = numbers.next(id_width)?;
        let is_inline = numbers.next(by_version(&places, 0, 2))? & 15 == 1;
        let _file = numbers.next(2)?;
        let mut base = numbers.next(base_width)?;
        if is_inline && id == wanted {
            base = base.saturating_add(find(file, meta, &[b"idat"])?.unwrap_or_default().start);
        }
        let mut bytes = Vec::new();
        for _ in 0..numbers.next(2)? {
            let _index = numbers.next(by_version(&places, 0, index_width))?;
            let (at, length) = (base.saturating_add(numbers.next(offset_width)?), numbers.next(length_width)?);
            if id == wanted {
                bytes.extend(file.read(at, length.min(MAX_PIECE_BYTES - bytes.len() as u64))?);
            }
        }
        if id == wanted {
            return Ok(bytes);
        }
    }
    Err(lacks("place for an item"))
}

/// Big-endian numbers, one after the other.
struct Numbers<'a>(&'a [u8]);

impl Numbers<'_> {
    fn next(&mut self, width: usize) -> Outcome<u64> {
        let number = self.0.big(0, width)?;
        self.0 = &self.0[width..];
        Ok(number)
    }
}

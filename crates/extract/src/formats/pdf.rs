//! PDF, page by page.

use std::panic::{self, AssertUnwindSafe};

use hayro_syntax::object::{Dict, Stream};
use hayro_syntax::{LoadPdfError, Pdf};

use super::Format;
use crate::category::Category;
use crate::output::Output;
use crate::pdf::content::Interpreter;
use crate::pdf::{glyph, layout, strings};
use crate::markup::xml;
use crate::source::Source;
use crate::warning::{Cause, Outcome, Warning};

pub const FORMAT: Format =
    Format { category: Category::Text, media_types: &["application/pdf", "application/x-pdf"], read };

/// A page is reported when one glyph in this many stands for no known letter.
const UNMAPPED_SHARE: usize = 10;
const END_MARK_WITHIN: usize = 4 << 10;

fn read(source: &mut Source, output: &mut Output) -> Outcome {
    let bytes = source.load()?;
    let is_whole = has_end_mark(&bytes);
    let pdf = Pdf::new(bytes).map_err(|error| match error {
        LoadPdfError::Decryption(_) => Warning::encrypted(),
        LoadPdfError::Invalid => Warning::damaged("no PDF pages can be found in it"),
    })?;
    output.metadata("pages", pdf.pages().len());
    write_labels(&pdf, output);

    let mut interpreter = Interpreter::default();
    let (mut empty, mut unmapped, mut damaged) = (Vec::new(), Vec::new(), Vec::new());
    for (number, page) in (1..).zip(pdf.pages().iter()) {
        // A page on which the parser panics costs only itself.
        let drawn = panic::catch_unwind(AssertUnwindSafe(|| interpreter.read(page))).ok();
        let is_damaged = drawn.as_ref().is_none_or(|drawn| drawn.is_damaged);
        let glyphs = drawn.map(|drawn| drawn.glyphs).unwrap_or_default();
        let unknown = glyphs.iter().filter(|glyph| glyph.letter.text.is_empty()).count();
        if is_damaged {
            damaged.push(number);
        } else if glyphs.is_empty() {
            empty.push(number);
        } else if unknown * UNMAPPED_SHARE >= glyphs.len() || (unknown > 0 && glyph::has_broken_word(&glyphs)) {
            unmapped.push(number);
        }
        output.page(number)?;
        layout::write_page(glyphs, output)?;
        output.end_section()?;
    }

    if !empty.is_empty() {
        let message = format!("There is no text layer on {}, as on a scan or a blank page.", name_pages(&empty));
        output.warn(Warning::new(Cause::PagesWithoutText, message));
        output.metadata("pagesWithoutText", empty);
    }
    if !unmapped.is_empty() {
        let pages = name_pages(&unmapped);
        let message = format!("Text on {pages} is left out, since its fonts have no map to Unicode.");
        output.warn(Warning::new(Cause::UnmappedText, message));
    }
    if !damaged.is_empty() {
        output.warn(Warning::damaged(format!("the content of {} cannot be read", name_pages(&damaged))));
    }
    if is_whole { Ok(()) } else { Err(Warning::damaged("its end is missing, so pages may be too")) }
}

fn has_end_mark(bytes: &[u8]) -> bool {
    let end = bytes.iter().rposition(|&byte| byte > b' ').map_or(0, |last| last + 1);
    bytes[end.saturating_sub(END_MARK_WITHIN)..end].windows(4).any(|four| four == b"%EOF")
}

fn write_labels(pdf: &Pdf, output: &mut Output) {
    let catalog = pdf.xref().get::<Dict>(pdf.xref().root_id());
    let xmp = catalog.and_then(|catalog| catalog.get::<Stream>("Metadata")?.decoded_data().ok());
    let [title, author] = xml::texts_of(&*xmp.unwrap_or_default(), ["title", "creator"]);
    let info = pdf.metadata();
    for (key, stated, in_xmp) in [("title", &info.title, title), ("author", &info.author, author)] {
        let stated = stated.as_deref().map(strings::decode).filter(|text| !text.trim().is_empty());
        output.label(key, &stated.unwrap_or(in_xmp));
    }
}

/// Such as "page 2", or "pages 2, 3, 10 to 90".
fn name_pages(numbers: &[u32]) -> String {
    let names = numbers.chunk_by(|one, next| one + 1 == *next).flat_map(|run| match run {
        [first, .., last] if run.len() > 5 => vec![format!("{first} to {last}")],
        few => few.iter().map(u32::to_string).collect(),
    });
    format!("{} {}", if numbers.len() == 1 { "page" } else { "pages" }, names.collect::<Vec<_>>().join(", "))
}

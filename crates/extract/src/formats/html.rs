//! HTML and XHTML.

use super::Format;
use crate::category::Category;
use crate::decoding::load_text;
use crate::markup::html;
use crate::output::Output;
use crate::source::Source;
use crate::warning::Outcome;

pub const FORMAT: Format =
    Format { category: Category::Text, media_types: &["text/html", "application/xhtml+xml"], read };

fn read(source: &mut Source, output: &mut Output) -> Outcome {
    let head = html::write(&load_text(source, html::declaration, output)?, output)?;
    output.label("title", &head.title);
    output.label("author", &head.authors.join(", "));
    Ok(())
}

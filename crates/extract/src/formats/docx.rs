//! Word documents.

use super::Format;
use crate::category::Category;
use crate::markup::office::{self, Link};
use crate::markup::package::{Package, carry_on};
use crate::output::Output;
use crate::source::Source;
use crate::warning::{Cause, Outcome, Warning};

pub const FORMAT: Format = Format {
    category: Category::Text,
    media_types: &[
        "application/vnd.openxmlformats-officedocument.wordprocessingml.document",
        "application/vnd.openxmlformats-officedocument.wordprocessingml.template",
        "application/vnd.ms-word.document.macroenabled.12",
    ],
    read,
};

const LINKED: &[&str] = &["diagramData", "chart", "footnotes", "endnotes", "comments", "header", "footer"];

fn read(source: &mut Source, output: &mut Output) -> Outcome {
    let mut package = Package::open(source)?;
    let document = office::begin(&mut package, "word/document.xml", output)?;
    office::write_with_linked(&mut package, &document, LINKED, output)?;
    // Report generators put whole files in, and leave it to Word to convert them.
    for Link { part, .. } in office::links(&mut package, &document)?.iter().filter(|it| it.kind == "aFChunk") {
        if [".htm", ".html", ".xhtml"].iter().any(|extension| part.ends_with(extension)) {
            carry_on(package.write_html(part, output), output)?;
        } else {
            output.warn(Warning::new(Cause::Unsupported, format!("No text is read from the embedded file {part}.")));
        }
    }
    Ok(())
}

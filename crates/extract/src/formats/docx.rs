//! Word documents.

use super::Format;
use crate::category::Category;
use crate::markup::office;
use crate::markup::package::Package;
use crate::output::Output;
use crate::source::Source;
use crate::warning::Outcome;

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
    office::write_with_linked(&mut package, &document, LINKED, output)
}

//! OpenDocument text.

use super::Format;
use crate::category::Category;
use crate::markup::package::{Package, carry_on};
use crate::markup::xml::{Node, Step};
use crate::output::{Gap, Output};
use crate::source::Source;
use crate::warning::{Outcome, Warning};

pub const FORMAT: Format = Format {
    category: Category::Text,
    media_types: &["application/vnd.oasis.opendocument.text", "application/vnd.oasis.opendocument.text-template"],
    read,
};

const MANIFEST: &str = "META-INF/manifest.xml";
/// Headers and footers are kept with the styles of pages.
const STYLES: &str = "styles.xml";

fn read(source: &mut Source, output: &mut Output) -> Outcome {
    let mut package = Package::open(source)?;
    let keys = package.collect(MANIFEST, |name, _| (name == "encryption-data").then_some(()));
    if keys.is_ok_and(|keys| !keys.is_empty()) {
        return Err(Warning::encrypted());
    }
    package.write_labels("meta.xml", output);
    carry_on(write_part(&mut package, "content.xml", output), output)?;
    if package.has(STYLES) { write_part(&mut package, STYLES, output) } else { Ok(()) }
}

fn write_part(package: &mut Package, part: &str, output: &mut Output) -> Outcome {
    let mut open_paragraphs = 0_usize;
    package.walk(part, &mut |node| {
        match node {
            // A paragraph inside another is in a note, a comment or a shape.
            Node::Start("p" | "h", _) => {
                open_paragraphs += 1;
                if open_paragraphs > 1 {
                    output.begin_aside();
                }
            }
            Node::End("p" | "h") => {
                open_paragraphs = open_paragraphs.saturating_sub(1);
                if open_paragraphs > 0 { output.end_aside() } else { output.gap(Gap::Paragraph)? }
            }
            Node::Text(text) if open_paragraphs > 0 => output.words(text)?,
            Node::Start("tracked-changes" | "note-citation" | "ruby-text" | "binary-data" | "sender-initials", _) => return Ok(Step::Skip),
            // Who wrote a comment and when, and the descriptions of a picture.
            Node::Start(_, element) if ["dc:", "meta:", "svg:"].iter().any(|it| element.has_prefix(it)) => {
                return Ok(Step::Skip);
            }
            Node::Start("s", _) => output.gap(Gap::Space)?,
            Node::Start("tab", _) => output.gap(Gap::Tab)?,
            Node::Start("line-break", _) => output.gap(Gap::Line)?,
            _ if open_paragraphs > 0 => {}
            Node::Start("table", _) | Node::End("table") => output.divide(Gap::Paragraph),
            Node::Start("table-row", _) => output.divide(Gap::Line),
            Node::Start("table-cell", _) => output.divide(Gap::Tab),
            _ => {}
        }
        Ok(Step::Enter)
    })
}

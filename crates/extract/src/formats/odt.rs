//! OpenDocument text.

use std::collections::HashSet;

use super::Format;
use crate::category::Category;
use crate::markup::package::{MANIFEST, Package, carry_on};
use crate::markup::xml::{Node, Step};
use crate::output::{Gap, Output};
use crate::source::Source;
use crate::warning::{Outcome, Warning};

pub const FORMAT: Format = Format {
    category: Category::Text,
    media_types: &["application/vnd.oasis.opendocument.text", "application/vnd.oasis.opendocument.text-template"],
    read,
};

/// Headers and footers are kept with the styles of pages.
const STYLES: &str = "styles.xml";

fn read(source: &mut Source, output: &mut Output) -> Outcome {
    let mut package = Package::open(source)?;
    if package.lists_keys() {
        return Err(Warning::encrypted());
    }
    package.write_labels("meta.xml", output);
    carry_on(write_part(&mut package, "content.xml", output), output)?;
    // Formulas and charts are documents of their own, each in a folder.
    let objects = package.collect(MANIFEST, |_, entry| entry.get("full-path").filter(|it| it.ends_with("/content.xml")));
    for object in objects.unwrap_or_default() {
        carry_on(write_part(&mut package, &object, output), output)?;
    }
    if package.has(STYLES) { write_part(&mut package, STYLES, output) } else { Ok(()) }
}

/// A position is `super`, `sub`, or a height such as `33%`.
fn is_raised(position: String) -> bool {
    position.starts_with("super") || !position.starts_with(['s', '0', '-'])
}

fn write_part(package: &mut Package, part: &str, output: &mut Output) -> Outcome {
    let mut open_paragraphs = 0_usize;
    let (mut style, mut raised_styles) = (None, HashSet::new());
    let is_margin = |name: &str| ["header", "footer"].iter().any(|it| name.starts_with(it));
    package.walk(part, &mut |node| {
        match node {
            Node::Start("style", element) => style = element.get("name"),
            Node::Start("text-properties", element) if element.get("text-position").is_some_and(is_raised) => {
                raised_styles.extend(style.take());
            }
            Node::Start("span", element) => {
                output.is_raised |= element.get("style-name").is_some_and(|it| raised_styles.contains(&it))
            }
            Node::End("span") => output.is_raised = false,
            // Each style of page has its own, and they often say the same.
            Node::Start(name, _) if is_margin(name) => output.begin_once()?,
            Node::End(name) if is_margin(name) => output.end_once()?,
            Node::Start("page-number", _) if part == STYLES => return Ok(Step::Skip),
            // A paragraph inside another is in a note, a comment or a shape.
            Node::Start("p" | "h" | "math", _) => {
                open_paragraphs += 1;
                if open_paragraphs > 1 {
                    output.begin_aside();
                }
            }
            Node::End("p" | "h" | "math") => {
                open_paragraphs = open_paragraphs.saturating_sub(1);
                if open_paragraphs > 0 { output.end_aside() } else { output.gap(Gap::Paragraph)? }
            }
            Node::Text(text) if open_paragraphs > 0 => output.words(text)?,
            Node::Start("tracked-changes" | "note-citation" | "ruby-text" | "binary-data" | "sender-initials", _) => return Ok(Step::Skip),
            // Who wrote a comment and when, and the descriptions of a picture.
            Node::Start(_, element) if ["dc:", "meta:", "svg:"].iter().any(|it| element.has_prefix(it)) => {
                return Ok(Step::Skip);
            }
            Node::Start("annotation", element) if element.get("encoding").is_some() => return Ok(Step::Skip),
 Node::Start("s" | "mi" | "mn" | "mo", _) => output.gap(Gap::Space)?,
            Node::Start("tab", _) => output.gap(Gap::Tab)?,
            Node::Start("line-break", _) => output.gap(Gap::Line)?,
            _ if open_paragraphs > 0 => {}
            Node::Start("table", _) | Node::End("table") => output.divide(Gap::Paragraph),
            Node::Start("table-row", _) => output.divide(Gap::Line),
            Node::Start("table-cell" | "covered-table-cell", _) => output.divide(Gap::Tab),
            _ => {}
        }
        Ok(Step::Enter)
    })
}

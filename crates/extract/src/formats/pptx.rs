//! PowerPoint presentations. Each slide is a page, with its notes.

use super::Format;
use crate::category::Category;
use crate::markup::office;
use crate::markup::package::Package;
use crate::output::Output;
use crate::source::Source;
use crate::warning::{Outcome, Warning};

pub const FORMAT: Format = Format {
    category: Category::Text,
    media_types: &[
        "application/vnd.openxmlformats-officedocument.presentationml.presentation",
        "application/vnd.openxmlformats-officedocument.presentationml.slideshow",
        "application/vnd.openxmlformats-officedocument.presentationml.template",
        "application/vnd.ms-powerpoint.presentation.macroenabled.12",
    ],
    read,
};

const LINKED: &[&str] = &["diagramData", "chart", "notesSlide", "comments"];

fn read(source: &mut Source, output: &mut Output) -> Outcome {
    let mut package = Package::open(source)?;
    let presentation = office::begin(&mut package, "ppt/presentation.xml", output)?;
    let links = office::links(&mut package, &presentation)?;
    // The names of the parts do not follow when slides are moved.
    let slides = package.collect(&presentation, |name, element| element.get_prefixed("id").filter(|_| name == "sldId"))?;
    output.metadata("pages", slides.len());
    for (number, id) in (1..).zip(slides) {
        output.page(number)?;
        match links.iter().find(|link| link.id == id) {
            Some(slide) => office::write_with_linked(&mut package, &slide.part, LINKED, output)?,
            None => output.warn(Warning::damaged(format!("it lacks slide {number}"))),
        }
    }
    Ok(())
}

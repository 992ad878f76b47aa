//! SVG drawings: their size, title and description, and the text that they show.

use super::Format;
use crate::category::Category;
use crate::decoding::load_text;
use crate::markup::html;
use crate::markup::xml::{self, Element, Node, Step};
use crate::media::description::{Description, lacks};
use crate::media::labels::Label;
use crate::output::{Gap, Output};
use crate::source::Source;
use crate::warning::Outcome;

pub const FORMAT: Format = Format { category: Category::Image, media_types: &["image/svg+xml"], read };

const PIXELS_A_UNIT: [(&str, f64); 7] =
    [("px", 1.0), ("pt", 96.0 / 72.0), ("pc", 16.0), ("mm", 96.0 / 25.4), ("cm", 96.0 / 2.54), ("in", 96.0), ("", 1.0)];

fn read(source: &mut Source, output: &mut Output) -> Outcome {
    let markup = load_text(source, html::declaration, output)?;
    let mut drawing = Drawing::default();
    let outcome = xml::walk(markup.as_bytes(), "its XML", &mut |node| Ok(drawing.visit(node)));
    if !drawing.has_root {
        return outcome.and(Err(lacks("svg element")));
    }
    drawing.description.kind = "SVG drawing";
    drawing.description.write(source.size, output)?;
    for line in drawing.text.lines() {
        output.words(line)?;
        output.gap(Gap::Line)?;
    }
    outcome
}

#[derive(Default)]
struct Drawing {
    description: Description,
    has_root: bool,
    text: String,
    depth: usize,
    /// The depth of the element whose text is being read, and where that starts.
    open: Option<(usize, usize)>,
    /// The same for a `switch`. Its children say one thing in several ways, so the first with text counts.
    switch: Option<(usize, usize)>,
    baseline: Option<String>,
    is_after_one_letter: bool,
}

impl Drawing {
    fn visit(&mut self, node: Node) -> Step {
        match node {
            Node::Start("style" | "script" | "metadata", _) => return Step::Skip,
            Node::Start(name, element) => return self.start(name, &element),
            Node::Text(text) if self.open.is_some() => {
                self.text.push_str(&text.replace('\n', " "));
                self.is_after_one_letter = text.chars().nth(1).is_none();
            }
            Node::Text(_) => {}
            Node::End(name) => self.end(name),
        }
        Step::Enter
    }

    fn start(&mut self, name: &str, element: &Element) -> Step {
        let is_said = |(depth, start)| depth == self.depth && !self.text[start..].trim_end().is_empty();
        if self.switch.is_some_and(is_said) {
            return Step::Skip;
        }
        self.depth += 1;
        let here = Some((self.depth, self.text.len()));
        match name {
            "svg" if !self.has_root => (self.has_root, self.description.size) = (true, size(element)),
            "switch" if self.open.is_none() => self.switch = here,
            "text" | "title" | "desc" | "flowRoot" | "foreignObject" if self.open.is_none() => {
                (self.open, self.baseline) = (here, element.get("y"));
            }
            "tspan" => {
                let baseline = element.get("y").or(self.baseline.clone());
                let is_lower = element.get("dy").is_some_and(|dy| dy.contains(|it| ('1'..='9').contains(&it)));
                // A converter may place each letter of a word by itself.
                let is_apart = element.get("x").is_some() && !self.is_after_one_letter;
                if is_apart || is_lower || baseline != self.baseline {
                    self.text.push(' ');
                }
                self.baseline = baseline;
            }
            _ => self.part_blocks(name),
        }
        Step::Enter
    }

    fn end(&mut self, name: &str) {
        self.part_blocks(name);
        if let Some((_, start)) = self.open.take_if(|(depth, _)| *depth == self.depth) {
            match (name, self.depth) {
                ("title", 2) => self.description.labels.add(Label::Title, self.text.split_off(start)),
                ("desc", 2) => self.description.labels.add(Label::Description, self.text.split_off(start)),
                _ => self.text.push('\n'),
            }
        }
        self.switch.take_if(|(depth, _)| *depth == self.depth);
        self.depth = self.depth.saturating_sub(1);
    }

    fn part_blocks(&mut self, name: &str) {
        let is_inline = matches!(name, "tspan" | "flowSpan" | "a" | "span" | "font" | "b" | "i" | "u" | "em" | "strong");
        if self.open.is_some() && !is_inline {
            self.text.push(' ');
        }
    }
}

/// A size in per cent says nothing, and then the drawing's own units count as pixels.
fn size(root: &Element) -> Option<[u64; 2]> {
    let pixels = |name| {
        let length = root.get(name)?;
        let in_unit = |(unit, pixels): &(&str, f64)| Some(length.trim().strip_suffix(unit)?.parse::<f64>().ok()? * pixels);
        PIXELS_A_UNIT.iter().find_map(in_unit)
    };
    let view = root.get("viewBox").unwrap_or_default();
    let view: Vec<f64> = view.split([' ', ',']).filter_map(|number| number.parse().ok()).collect();
    let size = match (pixels("width"), pixels("height"), &view[..]) {
        (Some(width), Some(height), _) | (None, None, &[_, _, width, height]) => [width, height],
        (Some(width), None, &[_, _, across, down]) => [width, width * down / across],
        (None, Some(height), &[_, _, across, down]) => [height * across / down, height],
        _ => return None,
    };
    Some(size.map(|pixels| (pixels.round() as u32).into()))
}

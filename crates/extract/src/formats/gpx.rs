//! GPX: the waypoints, routes and tracks of a GPS device.

use std::collections::BTreeMap;
use std::mem;

use super::{Format, plain};
use crate::category::Category;
use crate::geo::extent::{Extent, Position, is_on_globe};
use crate::markup::xml::{self, Element, Node, Step};
use crate::output::Output;
use crate::paragraph::{Paragraph, counted, mention};
use crate::part::Part;
use crate::scanner::{Scanner, ascii_head};
use crate::source::Source;
use crate::warning::{Outcome, Warning};

pub const FORMAT: Format = Format {
    category: Category::Geo,
    media_types: &["application/gpx+xml", "application/gpx", "application/x-gpx+xml"],
    read,
};

const MEAN_RADIUS_KILOMETRES: f64 = 6371.0088;

#[derive(Default)]
struct Feature {
    kind: &'static str,
    name: String,
    text: Paragraph,
    extent: Extent,
    last: Option<Position>,
    points: u64,
    kilometres: f64,
    start_time: String,
    end_time: String,
}

#[derive(Default)]
struct Map {
    /// The names of the open elements.
    path: Vec<String>,
    /// The text since the last tag.
    value: String,
    is_gpx: bool,
    title: String,
    author: String,
    text: Paragraph,
    open: Option<Feature>,
    /// Only their text is kept, and not their points.
    features: Vec<(Paragraph, Option<[f64; 4]>)>,
    kinds: BTreeMap<&'static str, u64>,
    extent: Extent,
    unplaced: u64,
}

/// For XML whose type does not tell. If it is something else, nothing is read.
pub fn read_if_it_is(source: &mut Source, output: &mut Output) -> Outcome<bool> {
    let mut is_gpx = false;
    // The head is cut short, and that is no fault.
    let _ = xml::walk(ascii_head(source)?.as_bytes(), "", &mut |node| {
        is_gpx |= matches!(node, Node::Start("gpx", _));
        Ok(Step::Skip)
    });
    if is_gpx {
        output.category(Category::Geo);
        read(source, output)?;
    }
    Ok(is_gpx)
}

fn read(source: &mut Source, output: &mut Output) -> Outcome {
    let (mut scanner, mut map) = (Scanner::new(source, plain::declaration)?, Map::default());
    let outcome = xml::walk(&mut scanner, "its XML", &mut |node| {
        match node {
            Node::Start(name, _) if map.path.is_empty() && name != "gpx" => return Ok(Step::Skip),
            Node::Start(name, element) => map.start(name, &element),
            Node::Text(text) => map.value.push_str(text),
            Node::End(_) => map.end(),
        }
        Ok(Step::Enter)
    });
    scanner.finish(output);
    if !map.is_gpx {
        return Err(Warning::damaged("it has no <gpx> element"));
    }
    while !map.path.is_empty() {
        map.end();
    }
    map.write(output).and(outcome)
}

impl Map {
    fn start(&mut self, name: &str, element: &Element) {
        self.keep_value();
        let kind = match (self.path.len(), name) {
            (0, _) => {
                self.is_gpx = true;
                self.text.field("creator", &element.get("creator").unwrap_or_default());
                None
            }
            (1, "wpt") => Some("Waypoint"),
            (1, "rte") => Some("Route"),
            (1, "trk") => Some("Track"),
            _ => None,
        };
        if let Some(kind) = kind {
            self.open = Some(Feature { kind, ..Feature::default() });
        }
        match (&mut self.open, name) {
            (Some(feature), "trkseg") => feature.last = None,
            (Some(feature), "wpt" | "rtept" | "trkpt") => match position(element) {
                Some(position) => feature.go_to(position),
                None => self.unplaced += 1,
            },
            _ => {}
        }
        self.path.push(name.to_owned());
    }

    fn end(&mut self) {
        self.keep_value();
        self.path.pop();
        if self.path.len() == 1
            && let Some(mut feature) = self.open.take()
        {
            *self.kinds.entry(feature.kind).or_default() += 1;
            self.features.push((feature.describe(), feature.extent.bbox()));
            self.extent.add(&feature.extent);
        }
    }

    fn keep_value(&mut self) {
        let value = mem::take(&mut self.value);
        let (value, Some((name, parents))) = (value.trim(), self.path.split_last()) else { return };
        if value.is_empty() {
            return;
        }
        let label = match &**name {
            "cmt" => "comment",
            "desc" => "description",
            "ele" => "elevation",
            "src" => "source",
            "sym" => "symbol",
            "text" if parents.last().is_some_and(|parent| parent == "link") => "link",
            "name" if parents.last().is_some_and(|parent| parent == "author") => "author",
            name => mention(name),
        };
        let is_on_way = parents.iter().take(4).any(|parent| parent == "trkpt" || parent == "rtept");
        match (&mut self.open, label) {
            (Some(feature), "name") if parents.len() == 2 && feature.name.is_empty() => {
                feature.name = value.into()
            }
            (Some(feature), "time") if is_on_way => {
                let time = if feature.start_time.is_empty() {
                    &mut feature.start_time
                } else {
                    &mut feature.end_time
                };
                value.clone_into(time);
            }
            // The readings at each of thousands of points would bury the words.
            (Some(_), _) if is_on_way && !matches!(label, "name" | "description" | "comment") => {}
            (Some(feature), _) => feature.text.field(label, value),
            (None, _) => {
                match label {
                    "name" if parents.len() <= 2 => self.title = value.into(),
                    "author" => self.author = value.into(),
                    _ => {}
                }
                self.text.field(label, value);
            }
        }
    }

    fn write(mut self, output: &mut Output) -> Outcome {
        output.label("title", &self.title);
        output.label("author", &self.author);
        output.metadata("features", self.features.len());
        output.metadata("crs", "EPSG:4326");
        if let Some(bbox) = self.extent.bbox() {
            output.metadata("bbox", bbox);
        }
        if self.unplaced > 0 {
            output.warn(Warning::damaged(format!(
                "it has {} with no valid position",
                counted(self.unplaced, "point")
            )));
        }
        let layer = Some(output.part(Part::default())?);
        let mut text = Paragraph::default();
        text.line(&format!("Map layer of {}", counted(self.features.len() as u64, "feature")));
        text.append(&self.text);
        text.tally("Features", &self.kinds);
        text.write(output)?;
        for (text, bbox) in self.features {
            output.part(Part { bbox, layer, ..Part::default() })?;
            text.write(output)?;
        }
        Ok(())
    }
}

impl Feature {
    fn go_to(&mut self, position: Position) {
        let last = self.last.replace(position).unwrap_or(position);
        // A traveller takes the short way.
        self.extent.add_path(&[last, position], |degrees| degrees > 180.0);
        self.kilometres += kilometres_between(last, position);
        self.points += 1;
    }

    fn describe(&self) -> Paragraph {
        let mut text = Paragraph::default();
        if self.name.is_empty() {
            text.line(self.kind)
        } else {
            text.field(self.kind, &self.name)
        }
        text.append(&self.text);
        if self.points > 1 {
            text.line(&format!("length: {:.2} km in {} points", self.kilometres, self.points));
        }
        text.field("start", &self.start_time);
        text.field("end", &self.end_time);
        text
    }
}

/// Some programs write the decimal comma of their user's language.
fn position(element: &Element) -> Option<Position> {
    let degrees = |name| element.get(name)?.trim().replace(',', ".").parse().ok();
    Some([degrees("lon")?, degrees("lat")?]).filter(|&position| is_on_globe(position))
}

fn kilometres_between(from: Position, to: Position) -> f64 {
    let (from, to) = (from.map(f64::to_radians), to.map(f64::to_radians));
    let haversine = |angle: f64| (angle / 2.0).sin().powi(2);
    let of_arc = haversine(to[1] - from[1]) + from[1].cos() * to[1].cos() * haversine(to[0] - from[0]);
    2.0 * MEAN_RADIUS_KILOMETRES * of_arc.clamp(0.0, 1.0).sqrt().asin()
}

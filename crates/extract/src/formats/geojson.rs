//! GeoJSON. It is read twice, since what describes the layer may follow its features.

use std::collections::BTreeMap;
use std::io::Seek;

use super::{Format, json};
use crate::category::Category;
use crate::geo::extent::Extent;
use crate::geo::json_objects::{Object, Visit};
use crate::geo::json_tokens::{Token, Tokens};
use crate::geo::reference_system::ReferenceSystem;
use crate::output::Output;
use crate::paragraph::{Paragraph, counted};
use crate::part::Part;
use crate::scanner::{Scanner, ascii_head};
use crate::source::Source;
use crate::warning::{Cause, Outcome, Warning};

pub const FORMAT: Format = Format {
    category: Category::Geo,
    media_types: &["application/geo+json", "application/geo+json-seq", "application/vnd.geo+json"],
    read,
};

#[derive(Default)]
struct Layer {
    name: Option<String>,
    text: Paragraph,
    system: Option<ReferenceSystem>,
    /// That of the first feature that names one, as PostGIS does.
    system_of_features: Option<ReferenceSystem>,
    features: u64,
    geometries: BTreeMap<&'static str, u64>,
    /// How many features have positions, and how many of those could be in degrees.
    placed: u64,
    on_globe: u64,
}

fn read(source: &mut Source, output: &mut Output) -> Outcome {
    if let Some(layer) = Layer::survey(source)? {
        return layer.write(source, output);
    }
    output.category(Category::Text);
    json::read_as_text(source, output)?;
    Err(Warning::damaged("it is not GeoJSON, so it was read as text"))
}

/// For a file whose type does not tell. If it is something else, it is rewound and nothing is written.
pub fn read_if_it_is(source: &mut Source, output: &mut Output) -> Outcome<bool> {
    let head = ascii_head(source)?;
    let words = ["\"Feature", "\"features\"", "\"geometry\"", "\"geometries\"", "\"coordinates\""];
    let may_be = head.trim_start_matches(|letter| letter <= ' ').starts_with(['{', '[', '/'])
        && words.iter().any(|word| head.contains(word));
    if may_be && let Some(layer) = Layer::survey(source)? {
        output.category(Category::Geo);
        return layer.write(source, output).map(|()| true);
    }
    source.rewind()?;
    Ok(false)
}

/// Visits the features of one or more values, or of an array of them. Gives the collections that
/// held them, or nothing at the first value that is not GeoJSON.
fn walk(tokens: &mut Tokens, visit: Visit) -> Outcome<Option<Object>> {
    let (mut collections, mut is_map, mut has_shapes) = (Object::default(), false, false);
    loop {
        let object = match tokens.next()? {
            Token::End => return Ok(is_map.then_some(collections)),
            Token::Array if tokens.depth() == 1 => continue,
            Token::Close => continue,
            Token::Object => Object::read(tokens, &mut |feature| {
                has_shapes |= feature.geometry.is_some();
                visit(feature)
            })?,
            _ => return Ok(None),
        };
        // Where keys are sorted, a cut takes the type away.
        let is_cut = tokens.depth() > 0 && tokens.scanner.peek()?.is_none();
        if object.is_collection() || (object.has_features && object.is_untyped() && has_shapes) {
            collections.text.append(&object.text);
            collections.name = collections.name.or(object.name);
            collections.system = collections.system.or(object.system);
        } else if object.is_feature() || (is_map && is_cut) {
            visit(object)?;
        } else {
            return Ok(None);
        }
        is_map = true;
    }
}

impl Layer {
    fn survey(source: &mut Source) -> Outcome<Option<Self>> {
        let (mut layer, degrees) = (Self::default(), ReferenceSystem::default());
        let collections = walk(&mut Tokens::new(Scanner::new(source, |_| None)?), &mut |feature| {
            layer.features += 1;
            if let Some(geometry) = feature.geometry {
                *layer.geometries.entry(geometry).or_default() += 1;
            }
            if feature.system.is_some() {
                layer.system_of_features = layer.system_of_features.take().or(feature.system);
            } else if feature.has_positions() {
                layer.placed += 1;
                layer.on_globe += u64::from(feature.extent(&degrees).is_some());
            }
            Ok(())
        })?;
        Ok(collections.map(|it| Self { name: it.name, text: it.text, system: it.system, ..layer }))
    }

    fn write(self, source: &mut Source, output: &mut Output) -> Outcome {
        // Metres that a file does not declare look like degrees only near their origin.
        let is_in_degrees = self.on_globe * 2 >= self.placed;
        let known = self.system.clone().or(is_in_degrees.then(ReferenceSystem::default));
        let layer = Some(output.part(Part::default())?);
        let named = self.system.as_ref().or(self.system_of_features.as_ref());
        self.describe(named, output)?;
        output.label("crs", named.or(known.as_ref()).map_or("", |system| &system.name));

        let system = known.unwrap_or_else(|| ReferenceSystem::named(""));
        let mut tokens = Tokens::new(Scanner::new(source, |_| None)?);
        let (mut whole, mut unplaced, mut unread) = (Extent::default(), 0, 0);
        walk(&mut tokens, &mut |mut feature| {
            let mut extent = feature.extent(&system);
            unplaced += u64::from(extent.is_none());
            unread += u64::from(feature.has_bad_position && !feature.has_positions());
            output.part(Part { bbox: extent.as_mut().and_then(Extent::bbox), layer, ..Part::default() })?;
            extent.iter().for_each(|extent| whole.add(extent));
            feature.text.field("geometry", feature.geometry.unwrap_or("none"));
            feature.text.write(output)
        })?;
        if let Some(bbox) = whole.bbox() {
            output.metadata("bbox", bbox);
        }
        if unplaced > 0 {
            let unit = named.map_or("outside the range of degrees".into(), |it| format!("in {}", it.name));
            let features = counted(unplaced, "feature");
            let message = format!("The coordinates of {features} are {unit}, and give no bounding box.");
            output.warn(Warning::new(Cause::Unsupported, message));
        }
        let (is_cut, is_garbled) = (tokens.depth() > 0, tokens.is_garbled);
        tokens.scanner.finish(output);
        match (is_cut, is_garbled) {
            (true, _) => Err(Warning::damaged("it is cut short")),
            (_, true) => Err(Warning::damaged("its JSON is not valid, so a feature may be wrong or missing")),
            _ if unread > 0 => {
                Err(Warning::damaged(format!("it has {} with no valid position", counted(unread, "feature"))))
            }
            _ => Ok(()),
        }
    }

    fn describe(&self, system: Option<&ReferenceSystem>, output: &mut Output) -> Outcome {
        output.label("title", self.name.as_deref().unwrap_or_default());
        output.metadata("features", self.features);
        let mut text = Paragraph::default();
        text.line(&format!("Map layer of {}", counted(self.features, "feature")));
        text.append(&self.text);
        text.tally("Geometries", &self.geometries);
        text.field("Reference system", system.map_or("", |system| &system.name));
        text.write(output)
    }
}

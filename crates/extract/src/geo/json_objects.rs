//! The objects of GeoJSON, one feature at a time, with their members in any order.

use std::io;

use super::extent::{Extent, Position};
use super::json_tokens::{Token, Tokens};
use super::reference_system::ReferenceSystem;
use crate::paragraph::Paragraph;
use crate::warning::Outcome;

const GEOMETRIES: [&str; 7] =
    ["Point", "MultiPoint", "LineString", "MultiLineString", "Polygon", "MultiPolygon", "GeometryCollection"];
/// What lies deeper is read as text, so that the stack is bounded.
const DEEPEST: usize = 64;

/// A collection without its features, a feature or a geometry.
#[derive(Default)]
pub struct Object {
    kind: Option<String>,
    pub name: Option<String>,
    /// Its properties, then its other members.
    pub text: Paragraph,
    pub system: Option<ReferenceSystem>,
    pub geometry: Option<&'static str>,
    pub has_features: bool,
    pub has_bad_position: bool,
    has_shape: bool,
    positions: Vec<Position>,
    /// Where each run of joined positions ends.
    path_ends: Vec<usize>,
}

pub type Visit<'a> = &'a mut dyn FnMut(Object) -> Outcome;

impl Object {
    /// Reads the members after an opening brace. Features go to `visit` as they come.
    pub fn read(tokens: &mut Tokens, visit: Visit) -> Outcome<Self> {
        let (mut object, mut others) = (Self::default(), Paragraph::default());
        while let Some((key, first)) = tokens.member()? {
            object.has_shape |= matches!(&*key, "geometry" | "geometries" | "coordinates" | "properties");
            match (if tokens.depth() < DEEPEST { &*key } else { "" }, first) {
                ("type", Token::String) => object.kind = Some(tokens.text().into_owned()),
                ("features", Token::Array) => {
                    object.has_features = true;
                    read_features(tokens, visit)?;
                }
                ("geometry", Token::Object) => object.absorb(Self::read(tokens, visit)?),
                ("geometries", Token::Array) => {
                    while let Some(first) = tokens.element()? {
                        match first {
                            Token::Object => object.absorb(Self::read(tokens, visit)?),
                            _ => others.line(&tokens.flatten(first)?),
                        }
                    }
                }
                ("coordinates", Token::Array) => object.read_coordinates(tokens)?,
                ("properties", Token::Object) => {
                    while let Some((key, first)) = tokens.member()? {
                        object.text.field(&key, &tokens.flatten(first)?);
                    }
                }
                ("crs", _) => object.system = system_in(&tokens.flatten(first)?),
                ("bbox", _) => drop(tokens.flatten(first)?),
                ("name" | "title", Token::String) => {
                    object.name.get_or_insert_with(|| tokens.text().into_owned());
                    others.field(&key, &tokens.text());
                }
                _ => others.field(&key, &tokens.flatten(first)?),
            }
        }
        object.text.append(&others);
        object.geometry = GEOMETRIES.into_iter().find(|kind| object.is(kind)).or(object.geometry);
        if object.is("MultiPoint") {
            object.path_ends = (1..=object.positions.len()).collect();
        }
        Ok(object)
    }

    fn is(&self, kind: &str) -> bool {
        self.kind.as_ref().is_some_and(|own| own.eq_ignore_ascii_case(kind))
    }

    pub fn is_collection(&self) -> bool {
        self.has_features && self.is("FeatureCollection")
    }

    /// A geometry by itself counts as a feature.
    pub fn is_feature(&self) -> bool {
        self.has_shape && (self.is("Feature") || GEOMETRIES.iter().any(|kind| self.is(kind)))
    }

    pub fn is_untyped(&self) -> bool {
        self.kind.is_none()
    }

    pub fn has_positions(&self) -> bool {
        !self.positions.is_empty()
    }

    /// Nothing if a position cannot be put on the globe.
    pub fn extent(&self, of_layer: &ReferenceSystem) -> Option<Extent> {
        let system = self.system.as_ref().unwrap_or(of_layer);
        let positions = self.positions.iter().map(|&it| system.in_degrees(it)).collect::<Option<Vec<_>>>()?;
        let (mut extent, mut start) = (Extent::default(), 0);
        for &end in &self.path_ends {
            // The standard has every edge stay on the map, but many writers do not cut shapes at
            // the date line. An edge of 360 degrees is the rim of a map of the world.
            extent.add_path(&positions[start..end], |degrees| degrees > 270.0 && degrees < 359.9999);
            start = end;
        }
        Some(extent)
    }

    fn absorb(&mut self, geometry: Self) {
        self.path_ends.extend(geometry.path_ends.iter().map(|end| end + self.positions.len()));
        self.positions.extend(geometry.positions);
        self.text.append(&geometry.text);
        self.geometry = geometry.geometry;
        self.has_bad_position |= geometry.has_bad_position;
        self.system = geometry.system.or(self.system.take());
    }

    /// An array of numbers is a position, and an array of positions is a path.
    fn read_coordinates(&mut self, tokens: &mut Tokens) -> io::Result<()> {
        let inside = tokens.depth();
        let mut numbers = Vec::new();
        while tokens.depth() >= inside {
            match tokens.next()? {
                Token::End => break,
                Token::String if numbers.is_empty() && tokens.numbers().count() > 1 => {
                    self.add_position(&tokens.numbers().collect::<Vec<_>>());
                }
                Token::Word | Token::String if numbers.len() < 2 => {
                    numbers.push(tokens.numbers().next().flatten())
                }
                Token::Close if numbers.is_empty() => self.end_path(),
                Token::Close => {
                    self.add_position(&numbers);
                    numbers.clear();
                }
                Token::Key | Token::Object => tokens.is_garbled = true,
                _ => {}
            }
        }
        self.end_path();
        Ok(())
    }

    fn add_position(&mut self, numbers: &[Option<f64>]) {
        match *numbers {
            [Some(x), Some(y), ..] => self.positions.push([x, y]),
            _ => self.has_bad_position = true,
        }
    }

    fn end_path(&mut self) {
        if self.path_ends.last().copied().unwrap_or(0) < self.positions.len() {
            self.path_ends.push(self.positions.len());
        }
    }
}

/// Of a collection within a collection, the features count and the rest is one more feature's text.
fn read_features(tokens: &mut Tokens, visit: Visit) -> Outcome {
    while let Some(first) = tokens.element()? {
        let mut object = Object::default();
        match first {
            Token::Object => object = Object::read(tokens, visit)?,
            _ => object.text.line(&tokens.flatten(first)?),
        }
        if !object.text.is_empty() || (first == Token::Object && !object.has_features) {
            visit(object)?;
        }
    }
    Ok(())
}

/// From the flattened `crs` of the GeoJSON of 2008, which holds a name, a code or a link.
fn system_in(crs: &str) -> Option<ReferenceSystem> {
    let after = |key: &str| crs.split_once(key).and_then(|(_, rest)| rest.split(", ").next());
    let name = ["name: ", "code: ", "urn: ", "href: "].into_iter().find_map(after).unwrap_or(crs);
    (!name.is_empty()).then(|| ReferenceSystem::named(name))
}

//! The tags that put a TIFF on the map.

use quick_xml::escape::unescape;

use super::directory::Directory;
use crate::category::Category;
use crate::geo::ellipsoid::Ellipsoid;
use crate::geo::grid::{Grid, Method};
use crate::geo::projection::{Projection, has_old_meridian};
use crate::markup::xml::{self, Node, Step};
use crate::media::bytes::Bytes;
use crate::media::description::Description;
use crate::media::labels::Label;
use crate::media::window::Window;
use crate::warning::{Cause, Outcome, Warning};

const PIXEL_SCALE: u16 = 33550;
const TIE_POINTS: u16 = 33922;
const TRANSFORMATION: u16 = 34264;
const KEYS: u16 = 34735;
const KEY_NUMBERS: u16 = 34736;
const KEY_TEXTS: u16 = 34737;
const GDAL_ITEMS: u16 = 42112;

const MODEL: u16 = 1024;
const RASTER: u16 = 1025;
const CITATION: u16 = 1026;
const GEOGRAPHIC_SYSTEM: u16 = 2048;
const GEOGRAPHIC_CITATION: u16 = 2049;
const MERIDIAN: u16 = 2051;
const ANGULAR_UNIT: u16 = 2054;
const RADIUS: u16 = 2057;
const POLAR_RADIUS: u16 = 2058;
const INVERSE_FLATTENING: u16 = 2059;
const MERIDIAN_LONGITUDE: u16 = 2061;
const PROJECTED_SYSTEM: u16 = 3072;
const PROJECTED_CITATION: u16 = 3073;
const PROJECTION: u16 = 3074;
const METHOD: u16 = 3075;
const LINEAR_UNIT: u16 = 3076;
const PARALLELS: [u16; 2] = [3078, 3079];
// Each method has its own names for these.
const ORIGIN_LONGITUDE: &[u16] = &[3080, 3084, 3088, 3095];
const ORIGIN_LATITUDE: &[u16] = &[3081, 3085, 3089];
const FALSE_EASTING: &[u16] = &[3082, 3086, 3090];
const FALSE_NORTHING: &[u16] = &[3083, 3087, 3091];
const ORIGIN_SCALE: &[u16] = &[3092, 3093];

const USER_DEFINED: u32 = 32767;
/// A straight edge of a projected picture is a curve in degrees, so its corners do not bound it.
const STEPS_AN_EDGE: u32 = 64;

pub fn is_on_map(main: &Directory) -> bool {
    main.has(TIE_POINTS) || main.has(TRANSFORMATION)
}

pub fn read(main: &Directory, file: &mut Window, description: &mut Description) -> Outcome {
    (description.kind, description.category) = ("GeoTIFF raster map", Some(Category::Geo));
    let keys = Keys {
        table: main.numbers(file, KEYS)?,
        numbers: main.numbers(file, KEY_NUMBERS)?,
        texts: main.bytes(file, KEY_TEXTS)?.to_vec(),
    };
    let name = keys.system_name();
    description.labels.add(Label::Crs, name.as_deref().unwrap_or_default());
    let outline = outline(main, file, description.size.unwrap_or_default(), keys.code(RASTER) == Some(2))?;
    description.bbox = keys.projection().and_then(|projection| projection.bbox(&outline));
    if description.bbox.is_none() {
        let system =
            name.map_or("a reference system that it does not name".into(), |name| format!("{name:.200}"));
        let message =
            format!("The map has no bbox, since its coordinates in {system} cannot be turned into degrees.");
        description.warnings.push(Warning::new(Cause::Unsupported, message));
    }
    read_gdal_items(main.bytes(file, GDAL_ITEMS)?, description)
}

/// GDAL keeps a map's title and the names of its bands in XML.
fn read_gdal_items(items: &[u8], description: &mut Description) -> Outcome {
    let (mut label, mut text) = (None, String::new());
    xml::walk(items.split_at_nul().0, "GDAL's metadata", &mut |node| {
        match node {
            Node::Start("Item", item) => {
                let is_band = item.get("role").as_deref() == Some("description");
                let named = || Label::named(item.get("name")?.as_bytes());
                label = if is_band { Some(Label::Keywords) } else { named() };
                text.clear();
            }
            Node::Text(piece) => text.push_str(piece),
            // GDAL escapes a value twice.
            Node::End(_) => label.take().into_iter().for_each(|label| {
                description.labels.add(label, &*unescape(&text).unwrap_or(text.as_str().into()));
            }),
            Node::Start(..) => {}
        }
        Ok(Step::Enter)
    })
}

/// Points in a ring around the picture, in the units of its reference system.
fn outline(
    main: &Directory,
    file: &mut Window,
    size: [u64; 2],
    is_pixel_a_point: bool,
) -> Outcome<Vec<[f64; 2]>> {
    let ties = main.numbers(file, TIE_POINTS)?;
    let rows =
        match (&main.numbers(file, TRANSFORMATION)?[..], &main.numbers(file, PIXEL_SCALE)?[..], &ties[..]) {
            (_, &[across, down, ..], &[column, row, _, x, y, _]) => {
                [[across, 0.0, x - column * across], [0.0, -down, y + row * down]]
            }
            (&[a, b, _, x, c, d, _, y, ..], ..) => [[a, b, x], [c, d, y]],
            // A picture that is not rectified has a net of control points instead.
            _ => return Ok(ties.chunks_exact(6).map(|tie| [tie[3], tie[4]]).collect()),
        };
    let shift = if is_pixel_a_point { 0.5 } else { 0.0 };
    let shares = (0..=STEPS_AN_EDGE).map(|step| f64::from(step) / f64::from(STEPS_AN_EDGE));
    let edges: [fn(f64) -> [f64; 2]; 4] =
        [|it| [it, 0.0], |it| [1.0, it], |it| [1.0 - it, 1.0], |it| [0.0, 1.0 - it]];
    let around = edges.into_iter().flat_map(|edge| shares.clone().map(edge));
    let pixels =
        around.map(|[across, down]| [across * size[0] as f64 - shift, down * size[1] as f64 - shift]);
    Ok(pixels.map(|[column, row]| rows.map(|[a, b, offset]| a * column + b * row + offset)).collect())
}

struct Keys {
    /// After a header, four numbers for each key: its id, the tag with its value, a count and an index.
    table: Vec<f64>,
    numbers: Vec<f64>,
    texts: Vec<u8>,
}

impl Keys {
    fn entry(&self, key: u16) -> Option<&[f64]> {
        self.table.chunks_exact(4).skip(1).find(|entry| entry[0] == f64::from(key))
    }

    fn number(&self, key: u16) -> Option<f64> {
        let entry = self.entry(key)?;
        if entry[1] == 0.0 { Some(entry[3]) } else { self.numbers.get(entry[3] as usize).copied() }
    }

    /// One of EPSG's register.
    fn code(&self, key: u16) -> Option<u32> {
        self.number(key).map(|code| code as u32).filter(|code| (1..USER_DEFINED).contains(code))
    }

    fn text(&self, key: u16) -> Option<String> {
        let entry = self.entry(key)?;
        let text = self.texts.after(entry[3] as usize).split(|byte| matches!(byte, b'|' | 0)).next()?;
        // GDAL's names for a system that has none.
        let is_name = !matches!(text, b"" | b"unknown" | b"unnamed" | b"GCS Name = unknown");
        is_name.then(|| String::from_utf8_lossy(text).into())
    }

    fn is_geographic(&self) -> bool {
        let is_implied = self.entry(GEOGRAPHIC_SYSTEM).is_some() && self.entry(PROJECTED_SYSTEM).is_none();
        self.number(MODEL).map_or(is_implied, |model| model == 2.0)
    }

    fn system_name(&self) -> Option<String> {
        let (system, citation) = if self.is_geographic() {
            (GEOGRAPHIC_SYSTEM, GEOGRAPHIC_CITATION)
        } else {
            (PROJECTED_SYSTEM, PROJECTED_CITATION)
        };
        let code = self.code(system).or(self.is_esri_web_mercator().then_some(3857));
        code.map(|code| format!("EPSG:{code}"))
            .or_else(|| self.text(CITATION))
            .or_else(|| self.text(citation))
    }

    /// ArcGIS gives it no code.
    fn is_esri_web_mercator(&self) -> bool {
        self.texts.after_mark(b"Mercator_Auxiliary_Sphere").is_some()
    }

    fn projection(&self) -> Option<Projection> {
        if !self.is_geographic() {
            if let Some(code) = self.code(PROJECTED_SYSTEM).or(self.is_esri_web_mercator().then_some(3857)) {
                let projection =
                    Projection::with_code(code).filter(|it| !matches!(it, Projection::Geographic));
                return projection.filter(|_| self.metres_a_unit() == Some(1.0));
            }
            self.entry(PROJECTION).or(self.entry(METHOD))?;
        }
        let radius = self.number(RADIUS).unwrap_or(Ellipsoid::WGS_84.radius);
        let is_from_greenwich = !self.code(GEOGRAPHIC_SYSTEM).is_some_and(has_old_meridian)
            && matches!(self.code(MERIDIAN), None | Some(8901))
            && self.number(MERIDIAN_LONGITUDE).is_none_or(|longitude| longitude == 0.0);
        let is_in_degrees = matches!(self.code(ANGULAR_UNIT), None | Some(9102 | 9122));
        let is_earth = (6.35e6..6.4e6).contains(&radius);
        if !(is_from_greenwich && is_in_degrees && is_earth) {
            return None;
        }
        if self.is_geographic() {
            return Some(Projection::Geographic);
        }
        let flattening = self.number(INVERSE_FLATTENING).map(|it| if it > 1.0 { it.recip() } else { 0.0 });
        let flattening = flattening.or(self.number(POLAR_RADIUS).map(|polar| 1.0 - polar / radius));
        let ellipsoid = flattening.map_or(Ellipsoid::WGS_84, |flattening| Ellipsoid { radius, flattening });
        let unit = self.metres_a_unit()?;
        let grid = match self.code(PROJECTION) {
            Some(code @ 16001..=16060) => Grid::utm(ellipsoid, code - 16000, false),
            Some(code @ 16101..=16160) => Grid::utm(ellipsoid, code - 16100, true),
            _ => self.grid_of_parameters(ellipsoid, unit)?,
        };
        Some(Projection::Grid(Grid { unit, ..grid }))
    }

    fn grid_of_parameters(&self, ellipsoid: Ellipsoid, unit: f64) -> Option<Grid> {
        let any = |keys: &[u16]| keys.iter().find_map(|&key| self.number(key));
        let origin = [any(ORIGIN_LONGITUDE)?, any(ORIGIN_LATITUDE).unwrap_or(0.0)];
        let [first, second] = PARALLELS.map(|key| self.number(key));
        let method = match self.code(METHOD)? {
            1 => Method::TransverseMercator,
            7 => Method::Mercator(first.unwrap_or(origin[1])),
            8 => Method::ConformalConic(first?, second.or(first)?),
            9 => Method::ConformalConic(origin[1], origin[1]),
            10 => Method::EqualAreaAzimuthal,
            11 => Method::Albers(first?, second.or(first)?),
            15 => Method::PolarStereographic(origin[1]),
            16 => Method::ObliqueStereographic,
            24 => Method::Sinusoidal,
            28 => Method::EqualAreaCylinder(first.unwrap_or(0.0)),
            _ => return None,
        };
        let offset = [FALSE_EASTING, FALSE_NORTHING].map(|keys| any(keys).unwrap_or(0.0) * unit);
        Some(Grid { method, ellipsoid, origin, scale: any(ORIGIN_SCALE).unwrap_or(1.0), offset, unit })
    }

    fn metres_a_unit(&self) -> Option<f64> {
        match self.number(LINEAR_UNIT).map(|code| code as u32) {
            None | Some(9001) => Some(1.0),
            Some(9002) => Some(0.3048),
            Some(9003) => Some(1200.0 / 3937.0),
            _ => None,
        }
    }
}

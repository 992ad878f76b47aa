//! What the numbers of a position mean, by the name of their reference system.

use super::extent::{Position, is_on_globe};

const EQUATORIAL_RADIUS_METRES: f64 = 6_378_137.0;

#[derive(Clone)]
pub struct ReferenceSystem {
    /// Such as `EPSG:4326`, in whichever way the file spelled it.
    pub name: String,
    unit: Unit,
}

#[derive(Clone, Copy, PartialEq)]
enum Unit {
    Degrees,
    WebMercator,
    Other,
}

impl Default for ReferenceSystem {
    fn default() -> Self {
        Self::of_code(4326)
    }
}

impl ReferenceSystem {
    /// Takes a code, a URN or a URL.
    pub fn named(name: &str) -> Self {
        let upper = name.trim().to_ascii_uppercase().replace(' ', "");
        let last = upper.rsplit([':', '/', '#']).next().unwrap_or_default();
        match (last, last.parse()) {
            ("CRS84" | "CRS84H" | "WGS84" | "84", _) => Self::default(),
            ("CRS83", _) => Self::of_code(4269),
            ("CRS27", _) => Self::of_code(4267),
            (_, Ok(102_100 | 102_113 | 900_913 | 3785)) => Self::of_code(3857),
            (_, Ok(code)) if upper.contains("EPSG") || upper == last => Self::of_code(code),
            _ => Self { name: name.trim().to_owned(), unit: Unit::Other },
        }
    }

    fn of_code(code: u32) -> Self {
        let unit = match code {
            3857 => Unit::WebMercator,
            // These count from Paris, Rome and other meridians.
            4801..=4821 | 4901..=4904 => Unit::Other,
            // The few projections in this range give numbers far too large for degrees.
            4001..=4999 | 3824 | 6318 | 6319 | 6668 | 6697 | 6706 | 7843 | 7844 | 9057 => Unit::Degrees,
            _ => Unit::Other,
        };
        Self { name: format!("EPSG:{code}"), unit }
    }

    /// Datums are not shifted, so one other than WGS 84 may be off by some hundred metres.
    pub fn in_degrees(&self, [x, y]: Position) -> Option<Position> {
        let position = match self.unit {
            Unit::Degrees => [x, y],
            Unit::WebMercator => [x / EQUATORIAL_RADIUS_METRES, (y / EQUATORIAL_RADIUS_METRES).sinh().atan()]
                .map(f64::to_degrees),
            Unit::Other => return None,
        };
        is_on_globe(position).then_some(position)
    }
}

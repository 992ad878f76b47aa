//! What the numbers of a position mean, by the name of their reference system.

use super::extent::{Position, is_on_globe};
use super::projection::Projection;

#[derive(Clone)]
pub struct ReferenceSystem {
    /// Such as `EPSG:4326`, in whichever way the file spelled it.
    pub name: String,
    projection: Option<Projection>,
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
            _ => Self { name: name.trim().to_owned(), projection: None },
        }
    }

    fn of_code(code: u32) -> Self {
        Self { name: format!("EPSG:{code}"), projection: Projection::with_code(code) }
    }

    /// Datums are not shifted, so one other than WGS 84 may be off by some hundred metres.
    pub fn in_degrees(&self, position: Position) -> Option<Position> {
        let position = self.projection?.to_degrees(position);
        is_on_globe(position).then_some(position)
    }
}

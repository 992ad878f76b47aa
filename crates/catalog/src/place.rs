//! Boxes on the map.

use serde::{Deserialize, Serialize};

/// About a tenth of a millimetre. With so few digits, a box is the same after any trip through JSON.
const STEPS_PER_DEGREE: f64 = 1e9;
/// Real maps overshoot the poles and the date line by an error of rounding.
const OVERSHOOT: f64 = 0.001;

/// West, south, east and north, in degrees. With west above east, it spans the date line.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct BoundingBox(pub [f64; 4]);

fn rounded(degrees: f64) -> f64 {
    (degrees * STEPS_PER_DEGREE).round() / STEPS_PER_DEGREE
}

impl BoundingBox {
    /// In the form that a catalog keeps, or `None` if these are no degrees. Longitudes may run on
    /// past the date line, as on a map of the Pacific.
    pub fn on_earth(self) -> Option<Self> {
        let [west, south, east, north] = self.0;
        let within = |degrees: f64, most: f64| {
            (degrees.abs() <= most + OVERSHOOT).then(|| rounded(degrees.clamp(-most, most)))
        };
        let longitude = |degrees: f64| {
            within(degrees, 180.0).or_else(|| within(degrees - 360_f64.copysign(degrees), 180.0))
        };
        let (south, north) = (within(south, 90.0)?, within(north, 90.0)?);
        let sides = (longitude(west)?, longitude(east)?);
        let (west, east) = if east - west >= 360.0 { (-180.0, 180.0) } else { sides };
        (south <= north).then_some(Self([west, south, east, north]))
    }

    /// Its longitude, which may lie past the date line, and its latitude.
    pub fn centre(self) -> [f64; 2] {
        let [west, south, east, north] = self.0;
        [(west + east) / 2.0 + if west > east { 180.0 } else { 0.0 }, (south + north) / 2.0]
    }

    /// One or two boxes that do not span the date line.
    pub(crate) fn parts(self) -> Vec<[f64; 4]> {
        let [west, south, east, north] = self.0.map(rounded);
        if west <= east {
            vec![[west, south, east, north]]
        } else {
            vec![[west, south, 180.0, north], [-180.0, south, east, north]]
        }
    }

    /// The box that has these `parts`, in any order.
    pub(crate) fn of_parts(parts: Vec<[f64; 4]>) -> Option<Self> {
        let join = |a: [f64; 4], b: [f64; 4]| [a[0].max(b[0]), a[1], a[2].min(b[2]), a[3]];
        parts.into_iter().reduce(join).map(Self)
    }

    /// As a filter: a place passes if one of its `parts` touches one of these. The date line has two
    /// longitudes, and a box that ends on it touches what lies at either.
    pub(crate) fn reach(self) -> Vec<[f64; 4]> {
        let mut parts = self.parts();
        match parts[..] {
            [[-180.0, south, _, north]] => parts.push([180.0, south, 180.0, north]),
            [[_, south, 180.0, north]] => parts.push([-180.0, south, -180.0, north]),
            _ => {}
        }
        parts
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_degrees_are_a_place() {
        for (given, kept) in [
            ([-180.00000000000006, -90.0001, 180.0001, 90.0], Some([-180.0, -90.0, 180.0, 90.0])),
            ([170.0, 0.0, 190.0, 1.0], Some([170.0, 0.0, -170.0, 1.0])),
            ([0.0, 0.0, 360.0, 1.0], Some([-180.0, 0.0, 180.0, 1.0])),
            ([440_720.0, 3_750_120.0, 441_920.0, 3_751_320.0], None),
            ([0.0, 2.0, 1.0, 1.0], None),
            ([f64::NAN, 0.0, 1.0, 1.0], None),
        ] {
            assert_eq!(BoundingBox(given).on_earth(), kept.map(BoundingBox));
        }
    }
}

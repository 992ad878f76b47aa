//! From the coordinates of a map to degrees. Datums are not shifted, which costs a few hundred metres at most.

use super::ellipsoid::Ellipsoid;
use super::grid::Grid;
use super::known_grids;

#[derive(Clone, Copy)]
pub enum Projection {
    Geographic,
    WebMercator,
    Grid(Grid),
}

/// These systems count from Paris, Rome and other places than Greenwich.
pub fn has_old_meridian(code: u32) -> bool {
    matches!(code, 4801..=4821 | 4901..=4904)
}

impl Projection {
    pub fn with_code(code: u32) -> Option<Self> {
        match code {
            _ if has_old_meridian(code) => None,
            // The few projections in this range give numbers far too large for degrees.
            4001..=4999 | 3824 | 6318 | 6319 | 6668 | 6697 | 6706 | 7843 | 7844 | 9057 => {
                Some(Self::Geographic)
            }
            3857 | 3785 => Some(Self::WebMercator),
            _ => known_grids::with_code(code).map(Self::Grid),
        }
    }

    /// West, south, east and north of a ring. There is none for points that cannot be on the Earth.
    pub fn bbox(&self, outline: &[[f64; 2]]) -> Option<[f64; 4]> {
        let mut points: Vec<_> = outline.iter().map(|&point| self.to_degrees(point)).collect();
        if let Self::Grid(grid) = self
            && let Some(pole) = grid.pole()
            && unwind(&mut points)
        {
            points.extend([[-180.0, pole], [180.0, pole]]);
        }
        // The pixels of a world map may overhang the poles.
        if points.is_empty() || !points.iter().all(|[east, north]| east.abs() <= 540.0 && north.abs() <= 95.0)
        {
            return None;
        }
        let least = |axis: usize| points.iter().map(|point| point[axis]).fold(f64::MAX, f64::min);
        let most = |axis: usize| points.iter().map(|point| point[axis]).fold(f64::MIN, f64::max);
        let wrapped =
            |east: f64| if east.abs() > 180.0 + 1e-7 { east - 360_f64.copysign(east) } else { east };
        let is_all_around = most(0) - least(0) >= 360.0 - 1e-7;
        let [west, east] = if is_all_around { [-180.0, 180.0] } else { [least(0), most(0)].map(wrapped) };
        let [west, east] = [west, east].map(|degrees| degrees.clamp(-180.0, 180.0));
        Some([west, least(1).clamp(-90.0, 90.0), east, most(1).clamp(-90.0, 90.0)])
    }

    pub fn to_degrees(self, [x, y]: [f64; 2]) -> [f64; 2] {
        let radius = Ellipsoid::WGS_84.radius;
        match self {
            Self::Geographic => [x, y],
            Self::WebMercator => [x / radius, (y / radius).sinh().atan()].map(f64::to_degrees),
            Self::Grid(grid) => grid.to_degrees([x, y]),
        }
    }
}

/// Takes the jumps of 360° out of a ring's longitudes, and tells whether it goes round the Earth's axis.
fn unwind(ring: &mut [[f64; 2]]) -> bool {
    let mut before = 0.0;
    for [east, _] in ring.iter_mut() {
        *east -= 360.0 * ((*east - before) / 360.0).round();
        before = *east;
    }
    ring.first().is_some_and(|[start, _]| (start - before).abs() > 180.0)
}

//! The bounding box of places on the globe, where longitudes go round.

/// Longitude and latitude, in degrees.
pub type Position = [f64; 2];

/// Rounding puts the edges of world maps this far outside the globe.
const OVERSHOOT: f64 = 1e-4;
/// Narrower gaps between longitudes are forgotten, which bounds the number of spans.
const NARROWEST_GAP: f64 = 0.5;
const MOST_SPANS: usize = 4096;

/// Maps of the Pacific count longitudes on to 360.
pub fn is_on_globe([longitude, latitude]: Position) -> bool {
    longitude.abs() <= 360.0 + OVERSHOOT && latitude.abs() <= 90.0 + OVERSHOOT
}

#[derive(Default)]
pub struct Extent {
    /// From west to east, between -180 and 180.
    spans: Vec<[f64; 2]>,
    latitudes: Option<[f64; 2]>,
}

impl Extent {
    /// `crosses` tells from the degrees between two longitudes whether that step goes over the date line.
    pub fn add_path(&mut self, path: &[Position], crosses: fn(f64) -> bool) {
        let Some(&[mut last, _]) = path.first() else { return };
        // Each end has its number of turns round the globe apart, so that it keeps its exact value.
        let (mut turns, mut west, mut east) = (0.0, (0.0, last), (0.0, last));
        let unwound = |(turns, longitude): (f64, f64)| turns * 360.0 + longitude;
        for &[longitude, latitude] in path {
            if crosses((longitude - last).abs()) {
                turns -= (longitude - last).signum();
            }
            last = longitude;
            let here = (turns, longitude);
            west = if unwound(here) < unwound(west) { here } else { west };
            east = if unwound(here) > unwound(east) { here } else { east };
            self.add_latitude(latitude);
        }
        let width = unwound(east) - unwound(west);
        match (wrapped(west.1), wrapped(east.1)) {
            _ if width >= 360.0 - OVERSHOOT => self.add_span(-180.0, 180.0),
            (180.0, east) if width > OVERSHOOT => self.add_span(-180.0, east),
            (west, -180.0) if width > OVERSHOOT => self.add_span(west, 180.0),
            (west, east) if west <= east => self.add_span(west, east),
            (west, east) => {
                self.add_span(west, 180.0);
                self.add_span(-180.0, east);
            }
        }
    }

    pub fn add(&mut self, other: &Self) {
        other.spans.iter().for_each(|&[west, east]| self.add_span(west, east));
        other.latitudes.into_iter().flatten().for_each(|latitude| self.add_latitude(latitude));
    }

    /// West, south, east and north. It spans the date line when the places reach that line from
    /// both sides, or when they then fit in half of the globe.
    pub fn bbox(&mut self) -> Option<[f64; 4]> {
        self.merge();
        let ([south, north], west, east) = (self.latitudes?, self.spans.first()?[0], self.spans.last()?[1]);
        let width = |gap: &[f64; 2]| gap[1] - gap[0];
        let gaps = self.spans.windows(2).map(|pair| [pair[0][1], pair[1][0]]);
        Some(match gaps.max_by(|one, other| width(one).total_cmp(&width(other))) {
            Some(gap) if width(&gap) > 180.0 || east - west == 360.0 => [gap[1], south, gap[0], north],
            _ => [west, south, east, north],
        })
    }

    fn add_latitude(&mut self, latitude: f64) {
        let latitude = latitude.clamp(-90.0, 90.0);
        let [south, north] = self.latitudes.unwrap_or([latitude; 2]);
        self.latitudes = Some([south.min(latitude), north.max(latitude)]);
    }

    fn add_span(&mut self, west: f64, east: f64) {
        self.spans.push([west, east]);
        if self.spans.len() > MOST_SPANS {
            self.merge();
        }
    }

    fn merge(&mut self) {
        self.spans.sort_unstable_by(|one, other| one[0].total_cmp(&other[0]));
        self.spans.dedup_by(|next, kept| {
            let is_joined = next[0] - kept[1] < NARROWEST_GAP;
            if is_joined {
                kept[1] = kept[1].max(next[1]);
            }
            is_joined
        });
    }
}

fn wrapped(longitude: f64) -> f64 {
    if longitude.abs() > 180.0 + OVERSHOOT {
        longitude - 360.0 * longitude.signum()
    } else {
        longitude.clamp(-180.0, 180.0)
    }
}

//! From the coordinates of a map to degrees. Datums are not shifted, which costs a few hundred metres at most.

#[derive(Clone, Copy)]
pub struct Ellipsoid {
    pub radius: f64,
    pub flattening: f64,
}

impl Ellipsoid {
    /// GRS 80 is within a millimetre of it.
    pub const WGS_84: Self = Self { radius: 6_378_137.0, flattening: 1.0 / 298.257_223_563 };
    const AIRY: Self = Self { radius: 6_377_563.396, flattening: 1.0 / 299.324_964_6 };
    const CLARKE_1866: Self = Self { radius: 6_378_206.4, flattening: 1.0 / 294.978_698_2 };
    const HAYFORD: Self = Self { radius: 6_378_388.0, flattening: 1.0 / 297.0 };
}

/// EPSG's runs of UTM zones: the first and last code, the first zone, and whether they are southern.
const UTM: [(u32, u32, u32, bool, Ellipsoid); 13] = [
    (32601, 32660, 1, false, Ellipsoid::WGS_84),
    (32701, 32760, 1, true, Ellipsoid::WGS_84),
    (32201, 32260, 1, false, Ellipsoid::WGS_84),      // WGS 72
    (32301, 32360, 1, true, Ellipsoid::WGS_84),       // WGS 72
    (26701, 26722, 1, false, Ellipsoid::CLARKE_1866), // NAD27
    (26901, 26923, 1, false, Ellipsoid::WGS_84),      // NAD83
    (6330, 6348, 1, false, Ellipsoid::WGS_84),        // NAD83(2011)
    (25828, 25838, 28, false, Ellipsoid::WGS_84),     // ETRS89
    (23028, 23038, 28, false, Ellipsoid::HAYFORD),    // ED50
    (28348, 28358, 48, true, Ellipsoid::WGS_84),      // GDA94
    (7846, 7859, 46, true, Ellipsoid::WGS_84),        // GDA2020
    (31965, 31976, 11, false, Ellipsoid::WGS_84),     // SIRGAS 2000
    (31977, 31985, 17, true, Ellipsoid::WGS_84),      // SIRGAS 2000
];

#[derive(Clone, Copy)]
pub enum Projection {
    Geographic,
    WebMercator,
    Transverse(TransverseMercator),
}

#[derive(Clone, Copy)]
pub struct TransverseMercator {
    pub ellipsoid: Ellipsoid,
    /// Longitude and latitude.
    pub origin: [f64; 2],
    pub scale: f64,
    /// The easting and northing of the origin, in metres.
    pub offset: [f64; 2],
    /// The metres in a unit of the map.
    pub unit: f64,
}

/// These systems count from Paris, Rome and other places than Greenwich.
pub fn has_old_meridian(code: u32) -> bool {
    matches!(code, 4801..=4821 | 4901..=4904)
}

impl Projection {
    pub fn with_code(code: u32) -> Option<Self> {
        let grid = |ellipsoid, origin, scale, offset| TransverseMercator {
            ellipsoid,
            origin,
            scale,
            offset,
            unit: 1.0,
        };
        Some(Self::Transverse(match code {
            _ if has_old_meridian(code) => return None,
            // The few projections in this range give numbers far too large for degrees.
            4001..=4999 | 3824 | 6318 | 6319 | 6668 | 6697 | 6706 | 7843 | 7844 | 9057 => {
                return Some(Self::Geographic);
            }
            3857 | 3785 => return Some(Self::WebMercator),
            // The grids of New Zealand, Sweden, Finland and Great Britain.
            2193 => grid(Ellipsoid::WGS_84, [173.0, 0.0], 0.9996, [1_600_000.0, 10_000_000.0]),
            3006 => TransverseMercator::utm(Ellipsoid::WGS_84, 33, false),
            3067 => TransverseMercator::utm(Ellipsoid::WGS_84, 35, false),
            27700 => grid(Ellipsoid::AIRY, [-2.0, 49.0], 0.999_601_271_7, [400_000.0, -100_000.0]),
            _ => {
                let &(first, _, zone, is_southern, ellipsoid) =
                    UTM.iter().find(|run| (run.0..=run.1).contains(&code))?;
                TransverseMercator::utm(ellipsoid, zone + code - first, is_southern)
            }
        }))
    }

    /// West, south, east and north. There is none for points that cannot be on the Earth.
    pub fn bbox(&self, outline: &[[f64; 2]]) -> Option<[f64; 4]> {
        let points: Vec<_> = outline.iter().map(|&point| self.to_degrees(point)).collect();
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
            Self::Transverse(grid) => grid.to_degrees(x, y),
        }
    }
}

impl TransverseMercator {
    pub fn utm(ellipsoid: Ellipsoid, zone: u32, is_southern: bool) -> Self {
        let offset = [500_000.0, if is_southern { 10_000_000.0 } else { 0.0 }];
        Self { ellipsoid, origin: [f64::from(zone) * 6.0 - 183.0, 0.0], scale: 0.9996, offset, unit: 1.0 }
    }

    /// Krüger's series to the third power. It is NaN past a pole, and too far from the central meridian.
    fn to_degrees(self, x: f64, y: f64) -> [f64; 2] {
        let n = self.ellipsoid.flattening / (2.0 - self.ellipsoid.flattening);
        let (n2, n3) = (n * n, n * n * n);
        let series = |factors: [f64; 3], term: &dyn Fn(f64) -> f64| -> f64 {
            factors.iter().zip([2.0, 4.0, 6.0]).map(|(factor, multiple)| factor * term(multiple)).sum()
        };
        let to_arc = [-1.5 * n + 9.0 / 16.0 * n3, 15.0 / 16.0 * n2, -35.0 / 48.0 * n3];
        let to_sphere =
            [n / 2.0 - 2.0 / 3.0 * n2 + 37.0 / 96.0 * n3, n2 / 48.0 + n3 / 15.0, 17.0 / 480.0 * n3];
        let to_latitude = [2.0 * n - 2.0 / 3.0 * n2 - 2.0 * n3, 7.0 / 3.0 * n2 - 1.6 * n3, 56.0 / 15.0 * n3];

        let metres_a_radian = self.scale * self.ellipsoid.radius / (1.0 + n) * (1.0 + n2 / 4.0);
        let origin = self.origin[1].to_radians();
        let origin_arc = origin + series(to_arc, &|k| (k * origin).sin());
        let north = (y * self.unit - self.offset[1]) / metres_a_radian + origin_arc;
        let east = (x * self.unit - self.offset[0]) / metres_a_radian;
        if north.abs() > std::f64::consts::FRAC_PI_2 || east.abs() > 0.7 {
            return [f64::NAN; 2];
        }
        let xi = north - series(to_sphere, &|k| (k * north).sin() * (k * east).cosh());
        let eta = east - series(to_sphere, &|k| (k * north).cos() * (k * east).sinh());
        let conformal = (xi.sin() / eta.cosh()).asin();
        let latitude = conformal + series(to_latitude, &|k| (k * conformal).sin());
        [self.origin[0] + eta.sinh().atan2(xi.cos()).to_degrees(), latitude.to_degrees()]
    }
}

//! The projections of maps, undone. Inside, angles are in radians and lengths in radii of the Earth.

use std::f64::consts::{FRAC_PI_2, PI};

use super::ellipsoid::Ellipsoid;

/// With the latitudes, in degrees, at which its scale is true.
#[derive(Clone, Copy)]
pub enum Method {
    TransverseMercator,
    Mercator(f64),
    SwissMercator,
    ConformalConic(f64, f64),
    Albers(f64, f64),
    EqualAreaAzimuthal,
    EqualAreaCylinder(f64),
    Sinusoidal,
    PolarStereographic(f64),
    ObliqueStereographic,
}

#[derive(Clone, Copy)]
pub struct Grid {
    pub method: Method,
    pub ellipsoid: Ellipsoid,
    /// Longitude and latitude, in degrees.
    pub origin: [f64; 2],
    pub scale: f64,
    /// The easting and northing of the origin, in metres.
    pub offset: [f64; 2],
    /// The metres in a unit of the map.
    pub unit: f64,
}

impl Grid {
    pub fn new(method: Method, origin: [f64; 2], offset: [f64; 2]) -> Self {
        Self { method, ellipsoid: Ellipsoid::WGS_84, origin, scale: 1.0, offset, unit: 1.0 }
    }

    pub fn utm(ellipsoid: Ellipsoid, zone: u32, is_southern: bool) -> Self {
        let origin = [f64::from(zone) * 6.0 - 183.0, 0.0];
        let offset = [500_000.0, if is_southern { 10_000_000.0 } else { 0.0 }];
        Self { ellipsoid, scale: 0.9996, ..Self::new(Method::TransverseMercator, origin, offset) }
    }

    /// The latitude of the pole that a map in this grid can surround.
    pub fn pole(self) -> Option<f64> {
        match self.method {
            Method::PolarStereographic(latitude) => Some(90_f64.copysign(latitude)),
            Method::EqualAreaAzimuthal | Method::ObliqueStereographic => {
                Some(90_f64.copysign(self.origin[1]))
            }
            _ => None,
        }
    }

    /// NaN for a point that is not on the Earth.
    pub fn to_degrees(self, point: [f64; 2]) -> [f64; 2] {
        let earth = self.ellipsoid;
        let [x, y] = [0, 1].map(|at| (point[at] * self.unit - self.offset[at]) / self.scale / earth.radius);
        let width = |parallel: f64| earth.parallel_radius(parallel.to_radians());
        let [east, latitude] = match self.method {
            Method::TransverseMercator => self.transverse(x, y),
            Method::Mercator(parallel) => {
                [x / width(parallel), earth.latitude_of_isometric(y / width(parallel))]
            }
            Method::SwissMercator => self.through_sphere(x, y, |x, y| [x.sin(), y.sinh(), x.cos()]),
            Method::ConformalConic(first, second) => self.conformal_conic([first, second], x, y),
            Method::Albers(first, second) => self.albers([first, second], x, y),
            Method::EqualAreaAzimuthal => self.equal_area_azimuthal(x, y),
            Method::EqualAreaCylinder(parallel) => {
                [x / width(parallel), earth.latitude_of_area(2.0 * y * width(parallel))]
            }
            Method::Sinusoidal => self.sinusoidal(x, y),
            Method::PolarStereographic(parallel) => self.polar_stereographic(parallel, x, y),
            Method::ObliqueStereographic => {
                self.through_sphere(x, y, |x, y| [x, y, 1.0 - (x * x + y * y) / 4.0])
            }
        };
        [self.origin[0] + east.to_degrees(), latitude.to_degrees()]
    }

    /// Krüger's series to the third power. It is NaN past a pole, and too far from the central meridian.
    fn transverse(self, x: f64, y: f64) -> [f64; 2] {
        let n = self.ellipsoid.flattening / (2.0 - self.ellipsoid.flattening);
        let (n2, n3) = (n * n, n * n * n);
        let series = |factors: [f64; 3], term: &dyn Fn(f64) -> f64| -> f64 {
            factors.iter().zip([2.0, 4.0, 6.0]).map(|(factor, multiple)| factor * term(multiple)).sum()
        };
        let to_arc = [-1.5 * n + 9.0 / 16.0 * n3, 15.0 / 16.0 * n2, -35.0 / 48.0 * n3];
        let to_sphere =
            [n / 2.0 - 2.0 / 3.0 * n2 + 37.0 / 96.0 * n3, n2 / 48.0 + n3 / 15.0, 17.0 / 480.0 * n3];
        let to_latitude = [2.0 * n - 2.0 / 3.0 * n2 - 2.0 * n3, 7.0 / 3.0 * n2 - 1.6 * n3, 56.0 / 15.0 * n3];

        let radii_a_radian = (1.0 + n2 / 4.0) / (1.0 + n);
        let origin = self.origin[1].to_radians();
        let origin_arc = origin + series(to_arc, &|k| (k * origin).sin());
        let north = y / radii_a_radian + origin_arc;
        let east = x / radii_a_radian;
        if north.abs() > FRAC_PI_2 || east.abs() > 0.7 {
            return [f64::NAN; 2];
        }
        let xi = north - series(to_sphere, &|k| (k * north).sin() * (k * east).cosh());
        let eta = east - series(to_sphere, &|k| (k * north).cos() * (k * east).sinh());
        let conformal = (xi.sin() / eta.cosh()).asin();
        let latitude = conformal + series(to_latitude, &|k| (k * conformal).sin());
        [eta.sinh().atan2(xi.cos()), latitude]
    }

    fn conformal_conic(self, parallels: [f64; 2], x: f64, y: f64) -> [f64; 2] {
        let (earth, [first, second]) = (self.ellipsoid, parallels.map(f64::to_radians));
        let (width, height) = (earth.parallel_radius(first), earth.isometric(first));
        let cone = if first == second {
            first.sin()
        } else {
            (width / earth.parallel_radius(second)).ln() / (earth.isometric(second) - height)
        };
        let apex = width / cone * (cone * (height - earth.isometric(self.origin[1].to_radians()))).exp();
        let (east, distance) = seen_from_apex(cone, x, apex - y);
        [east, earth.latitude_of_isometric(height - (distance / width).ln() / cone)]
    }

    fn albers(self, parallels: [f64; 2], x: f64, y: f64) -> [f64; 2] {
        let (earth, [first, second]) = (self.ellipsoid, parallels.map(f64::to_radians));
        let square = |latitude| earth.parallel_radius(latitude).powi(2);
        let cone = if first == second {
            first.sin()
        } else {
            (square(first) - square(second)) / (earth.area(second) - earth.area(first))
        };
        let whole = square(first) + cone * earth.area(first);
        let apex = (whole - cone * earth.area(self.origin[1].to_radians())).sqrt() / cone;
        let (east, distance) = seen_from_apex(cone, x, apex - y);
        [east, earth.latitude_of_area((whole - distance * distance) / cone)]
    }

    fn equal_area_azimuthal(self, x: f64, y: f64) -> [f64; 2] {
        let (earth, origin) = (self.ellipsoid, self.origin[1].to_radians());
        let half = earth.area(FRAC_PI_2);
        let (centre, radius) = ((earth.area(origin) / half).clamp(-1.0, 1.0).asin(), (half / 2.0).sqrt());
        let is_polar = self.origin[1].abs() == 90.0;
        let stretch = if is_polar { 1.0 } else { earth.parallel_radius(origin) / radius / centre.cos() };
        let (x, y) = (x / stretch / radius, y * stretch / radius);
        let square = x * x + y * y;
        let shrink = (1.0 - square / 4.0).sqrt();
        let [east, latitude] = tilted(centre, [x * shrink, y * shrink, 1.0 - square / 2.0]);
        [east, earth.latitude_of_area(half * latitude.sin())]
    }

    /// A tile at the rim reaches beyond the Earth's outline.
    fn sinusoidal(self, x: f64, y: f64) -> [f64; 2] {
        let n = self.ellipsoid.flattening / (2.0 - self.ellipsoid.flattening);
        let arc = y * (1.0 + n) / (1.0 + n * n / 4.0);
        let latitude = arc + 1.5 * n * (2.0 * arc).sin() + 21.0 / 16.0 * n * n * (4.0 * arc).sin();
        [(x / self.ellipsoid.parallel_radius(latitude).abs()).clamp(-PI, PI), latitude]
    }

    fn polar_stereographic(self, parallel: f64, x: f64, y: f64) -> [f64; 2] {
        // At the pole itself, the product is zero times infinity.
        let (earth, side, parallel) =
            (self.ellipsoid, parallel.signum(), parallel.abs().min(89.9999).to_radians());
        let equator = earth.parallel_radius(parallel) * earth.isometric(parallel).exp();
        [x.atan2(-side * y), side * earth.latitude_of_isometric((equator / x.hypot(y)).ln())]
    }

    /// These project the sphere of Gauss, which fits the ellipsoid at the origin.
    fn through_sphere(self, x: f64, y: f64, direction: fn(f64, f64) -> [f64; 3]) -> [f64; 2] {
        let (earth, origin) = (self.ellipsoid, self.origin[1].to_radians());
        let e2 = earth.eccentricity().powi(2);
        let stretch = (1.0 + e2 * origin.cos().powi(4) / (1.0 - e2)).sqrt();
        let radius = (1.0 - e2).sqrt() / (1.0 - e2 * origin.sin().powi(2));
        let centre = (origin.sin() / stretch).asin();
        let [east, latitude] = tilted(centre, direction(x / radius, y / radius));
        let rise = (latitude.tan().asinh() - centre.tan().asinh()) / stretch;
        [east / stretch, earth.latitude_of_isometric(earth.isometric(origin) + rise)]
    }
}

/// The longitude of a point on an unrolled cone, and its distance from the apex times `cone`.
fn seen_from_apex(cone: f64, across: f64, down: f64) -> (f64, f64) {
    let side = cone.signum();
    ((side * across).atan2(side * down) / cone, cone.abs() * across.hypot(down))
}

/// The longitude and latitude in a direction whose axes are east, north and up at the latitude `centre`.
fn tilted(centre: f64, [east, north, up]: [f64; 3]) -> [f64; 2] {
    let (sine, cosine) = centre.sin_cos();
    let (out, along_axis) = (up * cosine - north * sine, up * sine + north * cosine);
    [east.atan2(out), along_axis.atan2(east.hypot(out))]
}

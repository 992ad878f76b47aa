//! The shapes that maps take the Earth to have. Angles are in radians, and lengths in radii.

#[derive(Clone, Copy)]
pub struct Ellipsoid {
    /// In metres, at the equator.
    pub radius: f64,
    pub flattening: f64,
}

impl Ellipsoid {
    /// GRS 80 is within a millimetre of it.
    pub const WGS_84: Self = Self { radius: 6_378_137.0, flattening: 1.0 / 298.257_223_563 };
    pub const AIRY: Self = Self { radius: 6_377_563.396, flattening: 1.0 / 299.324_964_6 };
    pub const BESSEL: Self = Self { radius: 6_377_397.155, flattening: 1.0 / 299.152_812_8 };
    pub const CLARKE_1866: Self = Self { radius: 6_378_206.4, flattening: 1.0 / 294.978_698_2 };
    pub const HAYFORD: Self = Self { radius: 6_378_388.0, flattening: 1.0 / 297.0 };

    /// Never quite zero, so that a sphere needs no formulas of its own.
    pub fn eccentricity(self) -> f64 {
        (self.flattening * (2.0 - self.flattening)).sqrt().max(1e-9)
    }

    pub fn parallel_radius(self, latitude: f64) -> f64 {
        latitude.cos() / (1.0 - (self.eccentricity() * latitude.sin()).powi(2)).sqrt()
    }

    /// How far from the equator Mercator's map shows this latitude.
    pub fn isometric(self, latitude: f64) -> f64 {
        let e = self.eccentricity();
        latitude.tan().asinh() - e * (e * latitude.sin()).atanh()
    }

    pub fn latitude_of_isometric(self, isometric: f64) -> f64 {
        let e = self.eccentricity();
        (0..6).fold(0.0, |guess: f64, _| (isometric + e * (e * guess.sin()).atanh()).sinh().atan())
    }

    /// The area between the equator and this latitude, over π.
    pub fn area(self, latitude: f64) -> f64 {
        let (e, sine) = (self.eccentricity(), latitude.sin());
        (1.0 - e * e) * (sine / (1.0 - (e * sine).powi(2)) + (e * sine).atanh() / e)
    }

    pub fn latitude_of_area(self, area: f64) -> f64 {
        let on_sphere = (area / self.area(std::f64::consts::FRAC_PI_2)).asin();
        let e2 = self.eccentricity().powi(2);
        on_sphere
            + e2 * (1.0 / 3.0 + e2 * 31.0 / 180.0) * (2.0 * on_sphere).sin()
            + e2 * e2 * 23.0 / 360.0 * (4.0 * on_sphere).sin()
    }
}

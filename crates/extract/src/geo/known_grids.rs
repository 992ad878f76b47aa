//! The grids that are known by their code in EPSG's register.

use super::ellipsoid::Ellipsoid;
use super::grid::Grid;
use super::grid::Method::{
    Albers, ConformalConic, EqualAreaAzimuthal, EqualAreaCylinder, Mercator, ObliqueStereographic,
    PolarStereographic, SwissMercator, TransverseMercator,
};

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

pub fn with_code(code: u32) -> Option<Grid> {
    let utm = UTM.iter().find(|run| (run.0..=run.1).contains(&code));
    let utm = utm.map(|&(first, _, zone, is_southern, ellipsoid)| {
        Grid::utm(ellipsoid, zone + code - first, is_southern)
    });
    utm.or_else(|| of_europe(code)).or_else(|| of_elsewhere(code))
}

fn transverse(origin: [f64; 2], scale: f64, offset: [f64; 2]) -> Grid {
    Grid { scale, ..Grid::new(TransverseMercator, origin, offset) }
}

fn of_europe(code: u32) -> Option<Grid> {
    const BERN: [f64; 2] = [7.439_583_333, 46.952_405_556];
    const AMERSFOORT: [f64; 2] = [5.387_638_889, 52.156_160_556];
    let bessel = |grid| Grid { ellipsoid: Ellipsoid::BESSEL, ..grid };
    Some(match code {
        3034 => Grid::new(ConformalConic(35.0, 65.0), [10.0, 52.0], [4e6, 2.8e6]),
        3035 => Grid::new(EqualAreaAzimuthal, [10.0, 52.0], [4_321_000.0, 3_210_000.0]),
        // France
        2154 => Grid::new(ConformalConic(49.0, 44.0), [3.0, 46.5], [7e5, 6.6e6]),
        // Switzerland
        2056 => bessel(Grid::new(SwissMercator, BERN, [2.6e6, 1.2e6])),
        21781 => bessel(Grid::new(SwissMercator, BERN, [6e5, 2e5])),
        // The Netherlands
        28992 => {
            bessel(Grid { scale: 0.999_907_9, ..Grid::new(ObliqueStereographic, AMERSFOORT, [155e3, 463e3]) })
        }
        // Germany
        31466..=31469 => {
            let zone = f64::from(code - 31464);
            bessel(transverse([3.0 * zone, 0.0], 1.0, [zone * 1e6 + 5e5, 0.0]))
        }
        // Austria
        31287 => bessel(Grid::new(ConformalConic(49.0, 46.0), [40.0 / 3.0, 47.5], [4e5, 4e5])),
        // Poland
        2180 => transverse([19.0, 0.0], 0.9993, [5e5, -5.3e6]),
        // Ireland
        2157 => transverse([-8.0, 53.5], 0.999_82, [6e5, 7.5e5]),
        // Great Britain
        27700 => {
            Grid { ellipsoid: Ellipsoid::AIRY, ..transverse([-2.0, 49.0], 0.999_601_271_7, [4e5, -1e5]) }
        }
        // Sweden
        3006 => Grid::utm(Ellipsoid::WGS_84, 33, false),
        // Finland
        3067 => Grid::utm(Ellipsoid::WGS_84, 35, false),
        _ => return None,
    })
}

fn of_elsewhere(code: u32) -> Option<Grid> {
    let unshifted = |method, origin| Grid::new(method, origin, [0.0; 2]);
    Some(match code {
        // The world
        3395 => unshifted(Mercator(0.0), [0.0, 0.0]),
        6933 => unshifted(EqualAreaCylinder(30.0), [0.0, 0.0]),
        // The poles
        3031 => unshifted(PolarStereographic(-71.0), [0.0, -90.0]),
        3413 => unshifted(PolarStereographic(70.0), [-45.0, 90.0]),
        3976 => unshifted(PolarStereographic(-70.0), [0.0, -90.0]),
        3995 => unshifted(PolarStereographic(71.0), [0.0, 90.0]),
        6931 => unshifted(EqualAreaAzimuthal, [0.0, 90.0]),
        6932 => unshifted(EqualAreaAzimuthal, [0.0, -90.0]),
        // The contiguous United States, Alaska and California
        5070 | 6350 => unshifted(Albers(29.5, 45.5), [-96.0, 23.0]),
        3338 => unshifted(Albers(55.0, 65.0), [-154.0, 50.0]),
        3310 => Grid::new(Albers(34.0, 40.5), [-120.0, 0.0], [0.0, -4e6]),
        // Canada and British Columbia
        3978 | 3979 => unshifted(ConformalConic(49.0, 77.0), [-95.0, 49.0]),
        3005 => Grid::new(Albers(50.0, 58.5), [-126.0, 45.0], [1e6, 0.0]),
        // Australia
        3577 | 9473 => unshifted(Albers(-18.0, -36.0), [132.0, 0.0]),
        // New Zealand
        2193 => transverse([173.0, 0.0], 0.9996, [1.6e6, 1e7]),
        _ => return None,
    })
}

//! The degrees that are expected of projections are those of PROJ, within each system's own datum.

use semiont_extract::{Category, Cause, Extraction};
use serde_json::json;

use super::tiff_writer::Field::{Doubles, Shorts};
use super::tiff_writer::{Tags, tiff};
use super::{assert_metadata, check};
use crate::support::{causes, read};

const TIFF: &str = "image/tiff";

/// Ten pixels each way.
fn placed([west, south, east, north]: [f64; 4]) -> Tags {
    let scale = vec![(east - west) / 10.0, (north - south) / 10.0, 0.0];
    vec![(33550, Doubles(scale)), (33922, Doubles(vec![0.0, 0.0, 0.0, west, north, 0.0]))]
}

fn geotiff(place: Tags, codes: &[(u16, u16)], numbers: &[(u16, f64)]) -> Vec<u8> {
    let mut keys = vec![1, 1, 0, (codes.len() + numbers.len()) as u16];
    keys.extend(codes.iter().flat_map(|&(key, code)| [key, 0, 1, code]));
    keys.extend(numbers.iter().zip(0..).flat_map(|(&(key, _), index)| [key, 34736, 1, index]));
    let values = Doubles(numbers.iter().map(|(_, value)| *value).collect());
    let tags = vec![(256, Shorts(vec![10])), (257, Shorts(vec![10])), (34735, Shorts(keys)), (34736, values)];
    tiff(&[tags, place].concat())
}

pub fn projected(code: u16, bounds: [f64; 4]) -> Vec<u8> {
    geotiff(placed(bounds), &[(1024, 1), (3072, code)], &[])
}

#[track_caller]
fn assert_bbox(map: &Extraction, expected: [f64; 4]) {
    let bbox = map.parts[0].1.bbox.unwrap();
    assert!(bbox.iter().zip(expected).all(|(found, expected)| (found - expected).abs() < 1e-5), "{bbox:?}");
    assert_eq!((map.category, &map.metadata["bbox"]), (Category::Geo, &json!(bbox)));
}

#[test]
fn a_geographic_map_may_span_the_date_line_or_the_world() {
    let turned =
        vec![(34264, Doubles([[0.0, 1.0, 0.0, 5.0], [2.0, 0.0, 0.0, -30.0], [0.0; 4], [0.0; 4]].concat()))];
    for (place, raster, expected) in [
        (placed([-71.0, -34.0, -70.0, -33.0]), 1, [-71.0, -34.0, -70.0, -33.0]),
        (placed([10.0, 20.0, 20.0, 30.0]), 2, [9.5, 20.5, 19.5, 30.5]),
        (placed([170.0, 0.0, 190.0, 1.0]), 1, [170.0, 0.0, -170.0, 1.0]),
        (placed([0.0, -90.5, 360.0, 90.5]), 1, [-180.0, -90.0, 180.0, 90.0]),
        (turned, 1, [5.0, -30.0, 15.0, -10.0]),
    ] {
        let file = geotiff(place, &[(1024, 2), (1025, raster), (2048, 4326)], &[]);
        assert_bbox(&check(TIFF, file, json!({ "crs": "EPSG:4326" })), expected);
    }
}

#[test]
fn a_projected_map_is_bounded_in_degrees() {
    for (code, bounds, expected) in [
        (
            3857,
            [-8_000_000.0, -4_000_000.0, -7_000_000.0, -3_000_000.0],
            [-71.86522, -33.78523, -62.88207, -26.00742],
        ),
        (32633, [200_000.0, 5_000_000.0, 800_000.0, 5_400_000.0], [10.92396, 45.08980, 19.07604, 48.75301]),
        (
            32719,
            [300_000.0, 6_000_000.0, 400_000.0, 6_100_000.0],
            [-71.22239, -36.13956, -70.09904, -35.22312],
        ),
        (
            32660,
            [600_000.0, 6_000_000.0, 800_000.0, 6_100_000.0],
            [178.53070, 54.06068, -178.31349, 55.03675],
        ),
        (
            26711,
            [440_000.0, 3_750_000.0, 450_000.0, 3_760_000.0],
            [-117.64955, 33.89041, -117.54073, 33.98112],
        ),
        (27700, [0.0, 0.0, 700_000.0, 1_200_000.0], [-9.28889, 49.76619, 3.47803, 60.68380]),
    ] {
        assert_bbox(
            &check(TIFF, projected(code, bounds), json!({ "crs": format!("EPSG:{code}") })),
            expected,
        );
    }
}

#[test]
fn a_grid_may_be_given_by_its_parameters() {
    let codes = [(1024, 1), (3072, 32767), (3075, 1), (3076, 9002)];
    let numbers = [(3080, -110.0), (3081, 31.0), (3082, 700_000.0), (3092, 0.9999)];
    let file = geotiff(placed([6e5, 3e5, 8e5, 5e5]), &codes, &numbers);
    assert_bbox(&check(TIFF, file, json!({})), [-110.32392, 31.82438, -109.67608, 32.37458]);
}

#[test]
fn what_cannot_be_converted_gives_a_warning_and_no_degrees() {
    let small = || placed([1.0, 2.0, 3.0, 4.0]);
    for (file, crs) in [
        (projected(3035, [1.0, 2.0, 3.0, 4.0]), Some("EPSG:3035")),
        (projected(32633, [1e8, 2e8, 3e8, 4e8]), Some("EPSG:32633")),
        (geotiff(small(), &[(1024, 2), (2048, 4807)], &[]), Some("EPSG:4807")),
        (geotiff(placed([4e5, 5e6, 5e5, 6e6]), &[(1024, 2), (2048, 4326)], &[]), Some("EPSG:4326")),
        (geotiff(small(), &[(1024, 2)], &[(2057, 3_396_190.0)]), None),
        (geotiff(small(), &[], &[]), None),
    ] {
        let map = read(TIFF, file);
        assert_metadata(&map, json!({ "crs": crs, "bbox": null, "width": 10 }));
        assert_eq!(
            (map.category, map.parts[0].1.bbox, causes(&map)),
            (Category::Geo, None, vec![Cause::Unsupported])
        );
    }
}

//! The degrees that are expected of projections are those of PROJ, within each system's own datum.

use semiont_extract::{Category, Cause, Extraction};
use serde_json::json;

use super::tiff_writer::Field::{Doubles, Shorts, Text};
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
fn each_known_grid_gives_its_degrees() {
    let points = "
        3034 4742000 4842000 28.761109 69.699074
        3035 5045000 5273000 28.735548 69.694264
        2154 944000 6878000 6.332761 48.955608
        2056 2762000 1242000 9.582513 47.310317
        21781 762000 242000 9.582513 47.310317
        28992 224000 553000 6.414646 52.960687
        31466 2580000 5834000 7.181801 52.634488
        31469 5410000 5415000 13.773121 48.866915
        31287 571000 499000 15.642384 48.367885
        2180 705000 708000 22.143564 54.195194
        2157 705000 854000 -6.381967 54.423707
        3395 12023000 5283000 108.004447 43.001175
        6933 10421000 4995000 108.004993 42.995918
        3031 2354000 -765000 108.003061 -67.501190
        3413 369000 725000 108.025475 82.500623
        3976 2347000 -763000 108.009129 -67.500024
        3995 776000 252000 107.990804 82.501097
        6931 2374000 771000 107.992155 67.497163
        6932 6741000 -2190000 107.997819 -22.496078
        5070 1409000 2368000 -78.491154 43.135477
        6350 1409000 2368000 -78.491154 43.135477
        3338 557000 1877000 -141.511611 66.377856
        3310 327000 187000 -116.186707 39.639645
        3978 967000 3034000 -60.773576 74.394260
        3979 967000 3034000 -60.773576 74.394260
        3005 1419000 1363000 -119.069580 57.072105
        3577 1426000 -2033000 145.525332 -18.318424
        9473 1426000 -2033000 145.525332 -18.318424
        2193 1881000 5855000 176.174820 -37.409199
        3006 793000 7284000 21.351414 65.545006
        3067 590000 7464000 29.088387 67.279036";
    for line in points.trim().lines() {
        let numbers: Vec<f64> = line.split_whitespace().map(|it| it.parse().unwrap()).collect();
        let [code, x, y, east, north] = numbers[..] else { panic!("{line}") };
        assert_bbox(
            &check(TIFF, projected(code as u16, [x, y, x, y]), json!({})),
            [east, north, east, north],
        );
    }
}

#[test]
fn each_method_takes_its_own_parameters() {
    for (method, numbers, [east, north]) in [
        (7, vec![(3080, 20.0), (3078, 40.0)], [25.855222, 10.549511]),
        (
            8,
            vec![(3078, -30.0), (3079, -40.0), (3084, 20.0), (3085, -35.0), (3086, 1e5)],
            [23.999311, -26.806583],
        ),
        (9, vec![(3080, 20.0), (3081, 45.0), (3092, 0.99)], [27.447091, 52.939343]),
        (10, vec![(3088, -100.0), (3089, 45.0)], [-92.576610, 52.887077]),
        (11, vec![(3078, 29.5), (3079, 45.5), (3080, -96.0), (3081, 37.5)], [-89.607659, 45.397781]),
        (15, vec![(3095, 10.0), (3081, 90.0), (3092, 0.994)], [160.945396, 80.746003]),
        (16, vec![(3080, 25.0), (3081, 46.0)], [32.570613, 53.851129]),
        (24, vec![(3088, 0.0)], [4.536971, 8.138778]),
        (24, vec![(3088, 0.0), (2057, 6_371_007.0), (2058, 6_371_007.0)], [4.541846, 8.093886]),
        (28, vec![(3080, 0.0), (3078, 30.0)], [5.182084, 7.072236]),
    ] {
        let file =
            geotiff(placed([5e5, 9e5, 5e5, 9e5]), &[(1024, 1), (3072, 32767), (3075, method)], &numbers);
        assert_bbox(&check(TIFF, file, json!({})), [east, north, east, north]);
    }
}

#[test]
fn a_polar_map_may_hold_the_pole_or_span_the_date_line() {
    for (code, bounds, expected) in [
        (3031, [-1e6, -1e6, 2e6, 1e6], [-180.00000, -90.00000, 180.00000, -69.62867]),
        (3413, [-1e6, -1e6, 2e6, 1e6], [-180.00000, 69.56877, 180.00000, 90.00000]),
        (3031, [-5e5, -2e6, 5e5, -1e6], [153.43495, -80.81527, -153.43495, -71.19012]),
        (3413, [-5e5, 1e6, 5e5, 2e6], [108.43495, 71.13464, 161.56505, 80.78781]),
    ] {
        assert_bbox(&check(TIFF, projected(code, bounds), json!({})), expected);
    }
}

#[test]
fn gdal_gives_a_title_and_the_names_of_bands() {
    let items = r#"<GDALMetadata><Item name="TITLE">Woods &amp;amp; fields</Item><Item name="STATISTICS_MEAN">3</Item>
        <Item name="DESCRIPTION" sample="0" role="description">height</Item></GDALMetadata>"#;
    let tags = [placed([1.0, 2.0, 3.0, 4.0]), vec![(42112, Text(items)), (34737, Text("unknown|"))]].concat();
    let expected =
        json!({ "title": "Woods & fields", "keywords": ["height"], "description": null, "crs": null });
    check(TIFF, geotiff(tags, &[(1024, 2), (2049, 0)], &[]), expected);
}

#[test]
fn what_cannot_be_converted_gives_a_warning_and_no_degrees() {
    let small = || placed([1.0, 2.0, 3.0, 4.0]);
    for (file, crs) in [
        (projected(27572, [1.0, 2.0, 3.0, 4.0]), Some("EPSG:27572")),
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

//! GeoJSON and GPX.

use semiont_extract::{Category, Cause, Extraction};
use serde_json::{Value, json};

use crate::support::{causes, part_texts, read, text};

pub const GEOJSON: &str = "application/geo+json";
pub const GPX: &str = "application/gpx+xml";

pub const HARBOURS: &str = r#"{
  "features": [
    {"id": 7, "geometry": {"coordinates": [9.97, 53.54, 6], "type": "Point"}, "type": "Feature",
     "properties": {"name": "Überseebrücke", "depth": 12.50, "closed": null, "note": "", "fee": NaN,
                    "type": "pier", "owner": {"city": "Hamburg", "fax": null, "tags": ["a", "b\u00e9"]},}},
    // Not yet surveyed.
    {"type": "Feature", "properties": {"name": "Größe"}, "geometry": null},
    {"type": "Feature", "properties": null, "bbox": [0, 0, 1, 1], "geometry": {"geometries": [
      {"type": "Point", "coordinates": [4, 52]},
      {"type": "LineString", "coordinates": [[3, 51], [5, 50.5]]}], "type": "GeometryCollection"}}
  ],
  "name": "Harbours",
  "type": "FeatureCollection"
}"#;

pub const TRIP: &str = r#"<?xml version="1.0" encoding="UTF-8"?>
<gpx creator="Logger" xmlns:x="urn:x">
  <metadata><name>Südsee</name><author><name>Ann</name></author></metadata>
  <wpt lat="-18,1" lon="178.4"><ele>4</ele><name>Café &amp; Bar</name><desc><![CDATA[Größe <3]]></desc>
    <extensions><x:City>Suva</x:City></extensions></wpt>
  <rte><name>Ferry</name><rtept lat="-17" lon="177"><name>Quay</name></rtept><rtept lat="-16" lon="177"/></rte>
  <trk><trkseg>
    <trkpt lat="0" lon="179.5"><ele>1</ele><time>2020-01-01T10:00:00Z</time></trkpt>
    <trkpt lat="0" lon="-179.5"><time>2020-01-01T11:00:00Z</time><extensions><x:hr>90</x:hr></extensions></trkpt>
  </trkseg><trkseg><trkpt lat="1" lon="-170"><time>2020-01-02T09:00:00Z</time></trkpt></trkseg>
  <name>Crossing</name></trk>
</gpx>"#;

fn boxes(extraction: &Extraction) -> Vec<Option<[f64; 4]>> {
    extraction.parts.iter().map(|(_, part)| part.bbox).collect()
}

fn collection(geometries: impl IntoIterator<Item = Value>) -> Value {
    let features = geometries.into_iter().map(|geometry| json!({"type": "Feature", "geometry": geometry}));
    json!({"type": "FeatureCollection", "features": features.collect::<Vec<_>>()})
}

fn point(x: f64, y: f64) -> Value {
    json!({"type": "Point", "coordinates": [x, y]})
}

#[test]
fn a_layer_is_followed_by_its_features() {
    let map = read(GEOJSON, HARBOURS);
    assert_eq!(map.warnings, []);
    assert_eq!(
        part_texts(&map),
        [
            "Map layer of 3 features\nname: Harbours\nGeometries: 1 × GeometryCollection, 1 × Point",
            "name: Überseebrücke\ndepth: 12.50\ntype: pier\nowner: city: Hamburg, tags: a, bé\nid: 7\ngeometry: Point",
            "name: Größe\ngeometry: none",
            "geometry: GeometryCollection",
        ]
    );
    assert_eq!(boxes(&map), [None, Some([9.97, 53.54, 9.97, 53.54]), None, Some([3.0, 50.5, 5.0, 52.0])]);
    assert_eq!(map.parts.iter().map(|it| it.1.layer).collect::<Vec<_>>(), [None, Some(0), Some(0), Some(0)]);
    assert_eq!(
        Value::from(map.metadata),
        json!({"title": "Harbours", "features": 3, "crs": "EPSG:4326", "bbox": [3.0, 50.5, 9.97, 53.54]})
    );
}

#[test]
fn features_need_no_collection() {
    let feature = json!({"type": "Feature", "geometry": point(1.0, 2.0)});
    for (file, count) in [
        (point(1.0, 2.0).to_string(), 1),
        (feature.to_string(), 1),
        (format!("[{feature}, {feature}]"), 2),
        (format!("{feature}\n{feature}\n"), 2),
        (format!("\x1e{feature}\n\x1e{feature}\n"), 2),
    ] {
        let map = read("application/json", &file);
        assert_eq!((map.category, &map.warnings[..]), (Category::Geo, &[][..]), "{file}");
        assert_eq!(boxes(&map)[1..], vec![Some([1.0, 2.0, 1.0, 2.0]); count], "{file}");
    }
}

#[test]
fn the_content_tells_a_map_whatever_its_type() {
    for (own, file, other) in
        [(GEOJSON, HARBOURS, "application/json"), (GEOJSON, HARBOURS, "text/plain"), (GPX, TRIP, "text/xml")]
    {
        assert_eq!(read(other, file), read(own, file), "{other}");
    }
    assert_eq!(read("application/json", format!("/* Exported */ {HARBOURS}")), read(GEOJSON, HARBOURS));
    for (media_type, file, expected) in [
        ("application/json", r#"{"features": ["fast", {"a": 1}]}"#, "features:\nfast\na: 1"),
        (
            "application/json",
            r#"{"type": "Feature", "title": "Dark mode"}"#,
            "type: Feature\ntitle: Dark mode",
        ),
        (
            "application/json",
            r#"{"at": {"type": "Point", "coordinates": []}}"#,
            "at:\ntype: Point\ncoordinates:",
        ),
        ("text/plain", r#"[x] "geometry""#, r#"[x] "geometry""#),
        ("text/xml", "<a><gpx/></a>", "<a><gpx/></a>"),
    ] {
        let other = read(media_type, file);
        assert_eq!((other.category, &*other.text), (Category::Text, expected));
    }
    let other = read(GEOJSON, r#"{"error": "Not found"}"#);
    assert_eq!((&*other.text, causes(&other)), ("error: Not found", vec![Cause::Damaged]));
    assert_eq!(other.category, Category::Text);
}

#[test]
fn boxes_are_right_at_the_date_line() {
    let square = |west: f64, east: f64| json!([[[west, 0], [east, 0], [east, 1], [west, 1], [west, 0]]]);
    let round_the_pole = json!([[[0, 0], [120, 1], [179, 0], [-179, 0], [-120, 0], [0, 0]]]);
    for (kind, coordinates, [west, east]) in [
        ("LineString", json!([[170, 0], [-170, 1]]), [170.0, -170.0]),
        ("LineString", json!([[-170.1, 0], [170.1, 1]]), [170.1, -170.1]),
        ("LineString", json!([[170, 0], [190, 1]]), [170.0, -170.0]),
        ("LineString", json!([[180, 0], [-170, 1]]), [-180.0, -170.0]),
        ("LineString", json!([[-170, 0], [0, 0], [170, 1]]), [-170.0, 170.0]),
        ("MultiPoint", json!([[100, 0], [-120, 1]]), [100.0, -120.0]),
        ("MultiPoint", json!([[-122, 0], [0, 0], [139, 1]]), [-122.0, 139.0]),
        ("MultiPolygon", json!([square(177.0, 180.000_000_1), square(-180.0, -179.0)]), [177.0, -179.0]),
        ("MultiPolygon", json!([square(-10.0, 180.0), square(-180.0, -170.0)]), [-10.0, -170.0]),
        ("Polygon", square(179.0, -179.0), [179.0, -179.0]),
        ("Polygon", square(-100.0, 100.0), [-100.0, 100.0]),
        ("Polygon", square(-180.0, 180.0), [-180.0, 180.0]),
        ("Polygon", square(0.0, 360.0), [-180.0, 180.0]),
        ("Polygon", round_the_pole, [-180.0, 180.0]),
    ] {
        let map = read(GEOJSON, json!({"type": kind, "coordinates": coordinates}).to_string());
        assert_eq!(boxes(&map)[1], Some([west, 0.0, east, 1.0]), "{coordinates}");
        assert_eq!(map.metadata["bbox"], json!([west, 0.0, east, 1.0]), "{coordinates}");
    }
    let islands = (0..10_000).map(|index| point(if index % 2 == 0 { 175.0 } else { -172.0 }, -17.0));
    assert_eq!(
        read(GEOJSON, collection(islands).to_string()).metadata["bbox"],
        json!([175.0, -17.0, -172.0, -17.0])
    );
}

#[test]
fn projected_coordinates_never_pass_for_degrees() {
    let named = |name: &str| json!({"type": "name", "properties": {"name": name}});
    let with_system = |crs: Value, x, y| {
        // The system comes last.
        let file = collection([point(x, y)]).to_string();
        read(GEOJSON, format!("{}, \"crs\": {crs}}}", &file[..file.len() - 1]))
    };
    for crs in [named("urn:ogc:def:crs:EPSG::27572"), json!({"type": "EPSG", "properties": {"code": 27572}})]
    {
        let map = with_system(crs, 10.0, 20.0);
        assert_eq!((boxes(&map), causes(&map)), (vec![None; 2], vec![Cause::Unsupported]));
        assert_eq!((&map.metadata["crs"], map.metadata.get("bbox")), (&json!("EPSG:27572"), None));
    }
    for crs in [named("urn:ogc:def:crs:OGC:1.3:CRS84"), named("EPSG:4258"), Value::Null] {
        assert_eq!(boxes(&with_system(crs, 10.0, 20.0))[1], Some([10.0, 20.0, 10.0, 20.0]));
    }
    let [west, south, ..] = boxes(&with_system(named("EPSG:3857"), 1_113_194.908, 6_446_275.841))[1].unwrap();
    assert!((west - 10.0).abs() < 1e-7 && (south - 50.0).abs() < 1e-7, "{west} {south}");
    assert_eq!(boxes(&with_system(named("EPSG:32633"), 500_000.0, 0.0))[1], Some([15.0, 0.0, 15.0, 0.0]));

    let own = read(
        GEOJSON,
        collection([json!({"type": "Point", "coordinates": [1, 2], "crs": named("EPSG:27572")})]).to_string(),
    );
    assert_eq!((boxes(&own), &own.metadata["crs"]), (vec![None; 2], &json!("EPSG:27572")));
    let undeclared =
        read(GEOJSON, collection([point(5.0, 5.0), point(900.0, 5.0), point(5.0, 900.0)]).to_string());
    assert_eq!((boxes(&undeclared), undeclared.metadata.get("crs")), (vec![None; 4], None));
    let stray = read(GEOJSON, collection([point(5.0, 5.0), point(5.0, 900.0)]).to_string());
    assert_eq!((boxes(&stray), causes(&stray)), (vec![None, Some([5.0; 4]), None], vec![Cause::Unsupported]));
}

#[test]
fn a_cut_map_keeps_what_it_has() {
    for (media_type, file) in [("application/json", HARBOURS), (GPX, TRIP)] {
        let map = read(media_type, &file[..file.find("Größe").unwrap()]);
        assert_eq!((map.category, causes(&map)), (Category::Geo, vec![Cause::Damaged]));
        assert_eq!(boxes(&map)[1], boxes(&read(media_type, file))[1]);
    }
    assert_eq!(causes(&read(GEOJSON, HARBOURS.replace("\"depth\":", "\"depth\""))), [Cause::Damaged]);
}

#[test]
fn deep_nesting_needs_no_stack() {
    for opening in [r#"{"geometry":"#, r#"{"features":["#, r#"{"coordinates":["#, "["] {
        let file = format!(
            r#"{{"type": "Feature", "properties": {{"name": "Well"}}, "geometry": {}"#,
            opening.repeat(100_000)
        );
        assert!(read(GEOJSON, file).text.contains("name: Well"), "{opening}");
    }
}

#[test]
fn waypoints_routes_and_tracks_are_features() {
    let map = read(GPX, TRIP);
    assert_eq!(map.warnings, []);
    assert_eq!(
        part_texts(&map),
        [
            "Map layer of 3 features\ncreator: Logger\nname: Südsee\nauthor: Ann\nFeatures: 1 × Route, 1 × Track, 1 × Waypoint",
            "Waypoint: Café & Bar\nelevation: 4\ndescription: Größe <3\nCity: Suva",
            "Route: Ferry\nname: Quay\nlength: 111.20 km in 2 points",
            "Track: Crossing\nlength: 111.20 km in 3 points\nstart: 2020-01-01T10:00:00Z\nend: 2020-01-02T09:00:00Z",
        ]
    );
    assert_eq!(
        boxes(&map),
        [
            None,
            Some([178.4, -18.1, 178.4, -18.1]),
            Some([177.0, -17.0, 177.0, -16.0]),
            Some([179.5, 0.0, -170.0, 1.0])
        ]
    );
    assert_eq!(
        Value::from(map.metadata),
        json!({"title": "Südsee", "author": "Ann", "features": 3, "crs": "EPSG:4326", "bbox": [177.0, -18.1, -170.0, 1.0]})
    );
}

#[test]
fn a_point_without_a_position_is_named() {
    let map = read(GPX, r#"<gpx><wpt lat="NaN" lon="1"><name>Lost</name></wpt></gpx>"#);
    assert_eq!(
        (part_texts(&map)[1], boxes(&map), causes(&map)),
        ("Waypoint: Lost", vec![None; 2], vec![Cause::Damaged])
    );
}

#[test]
fn an_accent_far_into_the_file_decides_its_encoding() {
    let file = HARBOURS.replacen('[', &format!("[{}", " ".repeat(200_000)), 1);
    assert_eq!(text(GEOJSON, encoding_rs::WINDOWS_1252.encode(&file).0), text(GEOJSON, HARBOURS));
}

#[test]
fn coordinates_may_be_strings_and_those_that_are_no_numbers_are_named() {
    let line = |coordinates: Value| {
        let map = read(GEOJSON, json!({"type": "LineString", "coordinates": coordinates}).to_string());
        (boxes(&map)[1], causes(&map))
    };
    for coordinates in [json!([["6,5", "50,5"], ["7", "51"]]), json!(["6.5 50.5 120", "7 51 130"])] {
        assert_eq!(line(coordinates), (Some([6.5, 50.5, 7.0, 51.0]), vec![]));
    }
    assert_eq!(line(json!([["n/a", 50]])), (None, vec![Cause::Damaged]));
    assert_eq!(line(json!([])), (None, vec![]));
}

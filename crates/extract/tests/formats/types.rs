use semiont_extract::{Category, content_type};

#[test]
fn every_category_has_types() {
    for (media_type, category) in [
        ("Text/Plain; charset=utf-8", "TEXT"),
        ("text/x-rust", "TEXT"),
        ("application/ld+json", "TEXT"),
        ("text/csv", "STRUCTURED"),
        ("image/svg+xml", "IMAGE"),
        ("audio/x-wav", "AUDIO"),
        ("video/webm", "VIDEO"),
        ("application/geo+json", "GEO"),
        ("image/vnd.dxf", "CAD"),
        ("application/x-tar", "ARCHIVE"),
        ("application/wasm", "BINARY"),
        ("", "BINARY"),
    ] {
        assert_eq!(Some(content_type(media_type).category), Category::from_name(category), "{media_type}");
    }
}

#[test]
fn features_follow_the_category() {
    assert!(content_type("text/plain").features.chunking);
    assert!(content_type("audio/mpeg").features.temporal);
    let archive = content_type("application/zip").features;
    assert!(archive.hierarchical && archive.binary_storage && !archive.chunking);
}

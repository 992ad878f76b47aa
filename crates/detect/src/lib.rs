//! Guesses media types for callers. No guess ever decides how a stored file is named.

mod bytes;
mod evidence;
mod magic;
mod media;
mod names;
mod ole;
mod text;
mod text_formats;
mod zip;

pub use bytes::HEAD;
use evidence::Evidence;
use names::UNKNOWN;
pub use names::suggest_extension;
use text::Text;

/// The bytes overrule the name where they are sure, and the name refines what they leave open.
pub fn media_type(filename: Option<&str>, content: Option<&[u8]>) -> &'static str {
    let named = filename.and_then(names::media_type);
    let Some(head) = content.filter(|it| !it.is_empty()).map(|it| bytes::first(it, HEAD)) else {
        return named.unwrap_or(UNKNOWN);
    };
    let text = text::decode(head);
    let evidence = magic::evidence(head).filter(|evidence| {
        Some(evidence.media_type) == named || !text.as_ref().is_some_and(|text| may_be_chance(evidence, text))
    });
    match (evidence, text) {
        (Some(evidence), _) => named.filter(|named| evidence.fits(named)).unwrap_or(evidence.media_type),
        (None, Some(text)) => text_formats::by_signature(&text.start)
            .or(named.filter(|named| !text.is_certain || names::is_textual(named)))
            .unwrap_or_else(|| text_formats::media_type(&text.start)),
        // A `.txt` may be in an encoding that we cannot tell, but source code is not.
        (None, None) => named.filter(|named| !named.starts_with("text/x-")).unwrap_or(UNKNOWN),
    }
}

/// Many signatures are letters, with which any text may start. A short run of bytes can pass for
/// text in an older encoding, but a long one cannot.
fn may_be_chance(evidence: &Evidence, text: &Text) -> bool {
    const SHORT: usize = 64;
    let (is_long, is_letters) =
        (text.start.len() > SHORT, text.start.chars().take(2).all(|it| it.is_ascii()));
    text.is_certain || if evidence.is_weak() { is_long || is_letters } else { is_long && is_letters }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use semiont_store::media_type::MediaType;

    const STARTS: [&[u8]; 14] = [
        b"",
        b"PK\x03\x04",
        b"PK\x03\x04\x14\0\x08\0\x08\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0\x08\0\0\0mimetype",
        b"\xff\xfe",
        b"<?xml",
        b"<!--",
        b"{\"type\":",
        b"\0\0\0\x18ftyp",
        b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1",
        b"ID3\x04",
        b"II*\0",
        b"MM\0*",
        b"MZ",
        b"\x50\x2a\x4d\x18",
    ];

    proptest! {
        #![proptest_config(ProptestConfig::with_cases(5000))]
        #[test]
        fn any_input_gives_a_type_that_can_be_stored(
            name in prop_oneof![any::<String>(), "a\\.[a-z0-9]{1,4}"],
            start in prop::sample::select(&STARTS[..]),
            // Zeros make offsets that lie within the head, and 255 the largest ones.
            rest in prop::collection::vec(prop_oneof![any::<u8>(), Just(0), Just(255), 0..16_u8], 0..600),
        ) {
            let detected = super::media_type(Some(&name), Some(&[start, &rest].concat()));
            prop_assert!(detected.contains('/') && MediaType::parse(detected).is_ok());
        }
    }
}

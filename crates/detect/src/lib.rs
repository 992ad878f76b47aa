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

/// So few bytes can look like text by chance.
const SHORT: usize = 64;

/// The bytes overrule the name where they are sure, and the name refines what they leave open.
pub fn media_type(filename: Option<&str>, content: Option<&[u8]>) -> &'static str {
    // Most files that end in `.key` are keys.
    let is_zip = content.is_some_and(|content| content.starts_with(zip::ENTRY));
    let named = filename.and_then(names::media_type).filter(|named| is_zip || !named.ends_with(".keynote"));
    let Some(head) = content.filter(|it| !it.is_empty()).map(|it| bytes::first(it, HEAD)) else {
        return named.unwrap_or(UNKNOWN);
    };
    let text = text::decode(head);
    let evidence = magic::evidence(head).filter(|evidence| {
        let is_named_as_text = named.is_some_and(|named| named.starts_with("text/"));
        let is_chance = match &text {
            Some(text) => may_be_chance(evidence, text, is_named_as_text),
            None => is_named_as_text && starts_as_plain_text(head),
        };
        Some(evidence.media_type) == named || !is_chance
    });
    match (evidence, text) {
        (Some(evidence), _) => named.filter(|named| evidence.fits(named)).unwrap_or(evidence.media_type),
        (None, Some(text)) => text_formats::by_signature(&text.start)
            .or(named.filter(|named| !text.is_certain || text_formats::may_be(&text.start, named)))
            .unwrap_or_else(|| text_formats::media_type(&text.start)),
        // A `.txt` may be in an encoding that we cannot tell, but source code is not.
        (None, None) => named.filter(|named| !named.starts_with("text/x-")).unwrap_or(UNKNOWN),
    }
}

/// Many signatures are letters, with which any text may start. A short run of bytes can pass for
/// text in an older encoding, but hardly a long one, or one that is named as text.
fn may_be_chance(evidence: &Evidence, text: &Text, is_named_as_text: bool) -> bool {
    let is_likely = is_named_as_text || text.start.len() > SHORT;
    let is_letters = text.start.chars().take(2).all(|it| it.is_ascii());
    text.is_certain || if evidence.is_weak { is_likely || is_letters } else { is_likely && is_letters }
}

/// A log or an export may hold stray control characters further on.
fn starts_as_plain_text(head: &[u8]) -> bool {
    (head.get(..SHORT).and_then(text::decode))
        .is_some_and(|text| text.is_certain && text_formats::by_signature(&text.start).is_none())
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

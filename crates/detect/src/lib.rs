//! Guesses media types for callers. No guess ever decides how a stored file is named.

mod magic;
mod names;
mod text;

pub use names::suggest_extension;

/// How much of the content is looked at.
pub const HEAD: usize = 64 << 10;
const UNKNOWN: &str = "application/octet-stream";

/// The bytes overrule the name where they are sure, and the name refines what they leave open.
pub fn media_type(filename: Option<&str>, content: Option<&[u8]>) -> &'static str {
    let named = filename.and_then(names::media_type).filter(|&named| named != UNKNOWN);
    let Some(head) = content.filter(|bytes| !bytes.is_empty()).map(|bytes| &bytes[..bytes.len().min(HEAD)])
    else {
        return named.unwrap_or(UNKNOWN);
    };
    let text = text::decode(head);
    let is_surely_text = text.as_ref().is_some_and(|text| text.is_certain);
    let sniffed = magic::media_type(head).filter(|&sniffed| {
        let may_be_chance = is_surely_text || (text.is_some() && magic::has_two_letter_signature(sniffed));
        !may_be_chance || magic::is_written_as_text(sniffed, head) || Some(sniffed) == named
    });
    match (sniffed, text) {
        (Some(sniffed), _) => named.filter(|named| magic::can_contain(sniffed, named)).unwrap_or(sniffed),
        (None, Some(text)) => named
            .filter(|named| !is_surely_text || text::is_textual(named))
            .unwrap_or_else(|| text.media_type()),
        // A `.txt` may be in an encoding that we cannot tell, but source code is not.
        (None, None) => named.filter(|named| !named.starts_with("text/x-")).unwrap_or(UNKNOWN),
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use semiont_store::media_type::MediaType;

    proptest! {
        #[test]
        fn any_input_gives_a_type_that_can_be_stored(
            name in prop_oneof![any::<String>(), "a\\.[a-z0-9]{1,4}"],
            start in prop::sample::select(vec![&b""[..], b"PK\x03\x04", b"\xff\xfe", b"<?xml", b"<!--", b"\0\0\0\x18ftyp", b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1"]),
            rest in prop::collection::vec(any::<u8>(), 0..600),
        ) {
            let detected = super::media_type(Some(&name), Some(&[start, &rest].concat()));
            prop_assert!(detected.contains('/') && MediaType::parse(detected).is_ok());
        }
    }
}

//! JSON as JavaScript writes it. `serde_json::Value` cannot hold that: it sorts keys, and it
//! refuses half a surrogate pair, which an annotation has when its quote cuts through an emoji.
//! So values stay raw text, checked by serde_json and taken apart on demand.

use std::borrow::Cow;
use std::{fmt, iter};

use serde::de::{Deserialize, Deserializer, MapAccess, Visitor};
use serde_json::value::RawValue;

/// An object's members, in file order.
#[derive(Default)]
pub struct Object<'a>(Vec<(&'a RawValue, &'a RawValue)>);

impl<'a> Object<'a> {
    pub fn parse(json: &'a str) -> serde_json::Result<Self> {
        serde_json::from_str(json)
    }

    /// As in JavaScript, the last of two equal keys wins. Null counts as absent.
    pub fn get(&self, name: &str) -> Option<&'a str> {
        self.raw(name).filter(|json| *json != "null")
    }

    /// Like `get`, but null is a value.
    pub fn raw(&self, name: &str) -> Option<&'a str> {
        self.0.iter().rfind(|(key, _)| spells(key.get(), name)).map(|(_, value)| value.get())
    }

    /// Each key as a string literal, with its value.
    pub fn members(&self) -> impl Iterator<Item = (&'a str, &'a str)> {
        self.0.iter().map(|(key, value)| (key.get(), value.get()))
    }

    pub fn object(&self, name: &str) -> Option<Self> {
        Self::parse(self.get(name)?).ok()
    }

    pub fn text(&self, name: &str) -> Option<String> {
        let literal = self.get(name).filter(|json| json.starts_with('"'))?;
        let mut bytes = decode(literal).into_owned();
        // Node puts one U+FFFD for half a pair in a file's name, and it has the same length.
        for index in 0..bytes.len() {
            if surrogate(&bytes[index..]).is_some() {
                bytes[index..index + 3].copy_from_slice("\u{fffd}".as_bytes());
            }
        }
        String::from_utf8(bytes).ok()
    }

    pub fn remove(&mut self, name: &str) {
        self.0.retain(|(key, _)| !spells(key.get(), name));
    }

    /// A copy in which a member has another value, in the same place.
    pub fn with(&self, name: &str, value: &'a RawValue) -> Self {
        let is_named = |key: &RawValue| spells(key.get(), name);
        Self(self.0.iter().map(|&(key, old)| (key, if is_named(key) { value } else { old })).collect())
    }

    /// Every key and every string, at any depth.
    pub fn strings(&self) -> impl Iterator<Item = Cow<'a, [u8]>> {
        let parts = self.0.iter().flat_map(|(key, value)| [key.get(), value.get()]);
        parts.flat_map(tokens).filter(|token| token.starts_with('"')).map(decode)
    }

    /// What `JSON.stringify` gives, whatever spaces, escapes and number forms the file has.
    pub fn stringify(&self) -> Vec<u8> {
        let mut output = Vec::with_capacity(1024);
        output.push(b'{');
        for (index, (key, value)) in self.0.iter().enumerate() {
            let comma = (index > 0).then_some(",");
            for token in comma.into_iter().chain([key.get(), ":"]).chain(tokens(value.get())) {
                write_token(token, &mut output);
            }
        }
        output.push(b'}');
        output
    }
}

impl<'a> Deserialize<'a> for Object<'a> {
    fn deserialize<D: Deserializer<'a>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_map(Members)
    }
}

struct Members;

impl<'a> Visitor<'a> for Members {
    type Value = Object<'a>;

    fn expecting(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str("an object")
    }

    fn visit_map<A: MapAccess<'a>>(self, mut map: A) -> Result<Self::Value, A::Error> {
        iter::from_fn(|| map.next_entry().transpose()).collect::<Result<_, _>>().map(Object)
    }
}

/// The items of an array.
pub fn items(json: &str) -> Option<Vec<&str>> {
    let items: Vec<&RawValue> = serde_json::from_str(json).ok()?;
    Some(items.into_iter().map(RawValue::get).collect())
}

/// Whether a string literal has the value `name`, which needs no escape.
pub fn spells(literal: &str, name: &str) -> bool {
    let inner = &literal.as_bytes()[1..literal.len() - 1];
    let could_be_escaped = inner.len() > name.len() && inner.contains(&b'\\');
    inner == name.as_bytes() || (could_be_escaped && *decode(literal) == *name.as_bytes())
}

/// The UTF-16 units of a string literal, as JavaScript sees them.
pub fn utf16(literal: &str) -> Vec<u16> {
    let (bytes, mut units) = (decode(literal), Vec::new());
    let mut rest = &bytes[..];
    while let Some(chunk) = rest.utf8_chunks().next() {
        units.extend(chunk.valid().encode_utf16());
        rest = &rest[chunk.valid().len()..];
        units.extend(surrogate(rest));
        rest = rest.get(3..).unwrap_or_default();
    }
    units
}

/// The string literal for text as `decode` gives it.
pub fn quote(text: impl AsRef<[u8]>) -> String {
    let mut output = Vec::new();
    write_string(text.as_ref(), &mut output);
    String::from_utf8_lossy(&output).into_owned()
}

/// Stops at the first level too many, and does not need the text to be valid.
pub fn nests_deeper_than(json: &str, limit: usize) -> bool {
    if memchr::memchr2_iter(b'{', b'[', json.as_bytes()).nth(limit).is_none() {
        return false;
    }
    let mut depth = 0_usize;
    tokens(json).any(|token| {
        match token {
            "{" | "[" => depth += 1,
            "}" | "]" => depth = depth.saturating_sub(1),
            _ => {}
        }
        depth > limit
    })
}

/// Splits into strings, punctuation and bare words, and drops the space between them.
pub fn tokens(mut json: &str) -> impl Iterator<Item = &str> {
    let is_punctuation = |byte: u8| matches!(byte, b'{' | b'}' | b'[' | b']' | b',' | b':');
    let ends_word = move |byte: u8| is_punctuation(byte) || byte == b'"' || byte.is_ascii_whitespace();
    iter::from_fn(move || {
        json = json.trim_ascii_start();
        let length = match json.bytes().next()? {
            b'"' => string_length(json.as_bytes()),
            byte if is_punctuation(byte) => 1,
            _ => json.bytes().position(ends_word).unwrap_or(json.len()),
        };
        let (token, rest) = json.split_at(length);
        json = rest;
        Some(token)
    })
}

fn string_length(json: &[u8]) -> usize {
    let mut position = 1;
    while let Some(offset) = json.get(position..).and_then(|rest| memchr::memchr2(b'"', b'\\', rest)) {
        if json[position + offset] == b'"' {
            return position + offset + 1;
        }
        position += offset + 2;
    }
    json.len()
}

/// The value of a valid string literal, as UTF-8 in which half a pair is encoded like a character.
pub fn decode(literal: &str) -> Cow<'_, [u8]> {
    struct Bytes;
    impl Visitor<'_> for Bytes {
        type Value = Vec<u8>;

        fn expecting(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
            formatter.write_str("a string")
        }

        fn visit_bytes<E>(self, bytes: &[u8]) -> Result<Vec<u8>, E> {
            Ok(bytes.to_vec())
        }
    }

    let inner = Cow::Borrowed(&literal.as_bytes()[1..literal.len() - 1]);
    if !literal.contains('\\') {
        return inner;
    }
    serde_json::Deserializer::from_str(literal).deserialize_bytes(Bytes).map_or(inner, Cow::Owned)
}

fn surrogate(bytes: &[u8]) -> Option<u16> {
    let [0xed, middle @ 0xa0..=0xbf, low, ..] = *bytes else { return None };
    Some(0xd000 | u16::from(middle & 0x3f) << 6 | u16::from(low & 0x3f))
}

/// Writes one of the `tokens` of valid JSON as `JSON.stringify` would.
pub fn write_token(token: &str, output: &mut Vec<u8>) {
    match token.as_bytes()[0] {
        b'0'..=b'9' if token.len() < 16 && token.bytes().all(|byte| byte.is_ascii_digit()) => {
            output.extend(token.as_bytes());
        }
        b'"' if token.contains('\\') => write_string(&decode(token), output),
        b'-' | b'0'..=b'9' => match token.parse::<f64>() {
            Ok(number) if number.is_finite() => output.extend(ryu_js::Buffer::new().format(number).bytes()),
            _ => output.extend(b"null"),
        },
        _ => output.extend(token.as_bytes()),
    }
}

fn write_string(mut bytes: &[u8], output: &mut Vec<u8>) {
    output.push(b'"');
    while let Some(&byte) = bytes.first() {
        if let Some(unit) = surrogate(bytes) {
            output.extend(format!("\\u{unit:04x}").bytes());
            bytes = &bytes[3..];
            continue;
        }
        match byte {
            b'"' | b'\\' => output.extend([b'\\', byte]),
            0x08 => output.extend(b"\\b"),
            0x0c => output.extend(b"\\f"),
            b'\n' => output.extend(b"\\n"),
            b'\r' => output.extend(b"\\r"),
            b'\t' => output.extend(b"\\t"),
            ..0x20 => output.extend(format!("\\u{byte:04x}").bytes()),
            _ => output.push(byte),
        }
        bytes = &bytes[1..];
    }
    output.push(b'"');
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    fn stringify(json: &str) -> String {
        String::from_utf8(Object::parse(json).unwrap().stringify()).unwrap()
    }

    #[test]
    fn writes_numbers_as_javascript_does() {
        assert_eq!(
            stringify(r#"{ "z": [1.0, -0, 1E21, 1e20, 0.0000001, 1e999, 9007199254740993], "a": {} }"#),
            r#"{"z":[1,0,1e+21,100000000000000000000,1e-7,null,9007199254740992],"a":{}}"#
        );
    }

    #[test]
    fn escapes_only_what_javascript_escapes() {
        assert_eq!(
            stringify(r#"{"\u0061\uDC00":"\/ \u00e9 \ud83d\ude00 \uD83D\n \u000A \u001F \u007f \\"}"#),
            "{\"a\\udc00\":\"/ é 😀 \\ud83d\\n \\n \\u001f \u{7f} \\\\\"}"
        );
    }

    #[test]
    fn does_not_count_brackets_in_strings() {
        assert!(!nests_deeper_than(r#"{"a":"[[[\"[[[","b":[],"c":[]}"#, 2));
        assert!(nests_deeper_than(r#"{"a":"]]]","b":[[]]}"#, 2));
    }

    proptest! {
        #[test]
        fn splitting_any_text_loses_only_space(text in r#"(["\\{}\[\],:]| |é|1|\u{c}){0,24}"#) {
            let solid = |text: &str| text.split_ascii_whitespace().collect::<String>();
            prop_assert_eq!(solid(&tokens(&text).collect::<String>()), solid(&text));
        }
    }
}

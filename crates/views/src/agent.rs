//! Who a `userId` such as `did:web:example.org:users:ann%40example.org` stands for.

use percent_encoding::percent_decode;
use semiont_events::json::{decode, quote};

use crate::release::Release;
use crate::value::object_of;

/// `user_id` is a string literal, and the result is JSON.
pub fn agent_of(user_id: &str, release: Release) -> String {
    let text = decode(user_id);
    let parts: Vec<_> = text.split(|byte| *byte == b':').collect();
    let read = |part: &[u8]| if release.decodes_names() { unescape(part) } else { part.to_vec() };
    let has_software_agents = release.has_software_agents();
    let name = match parts[..] {
        [.., b"agents", provider, model]
            if has_software_agents && ![provider, model].contains(&&b"agents"[..]) =>
        {
            let (provider, model) = (read(provider), read(model));
            return object_of(&[
                ("@type", Some("\"Software\"")),
                ("@id", Some(user_id)),
                ("name", Some(&quote([&provider[..], &model[..]].join(&b' ')))),
                ("provider", Some(&quote(&provider))),
                ("model", Some(&quote(&model))),
            ]);
        }
        [.., b"users", b""] if has_software_agents => Vec::new(),
        [.., last] if !last.is_empty() => read(last),
        _ => b"unknown".to_vec(),
    };
    let (type_key, id_key) = if has_software_agents { ("@type", "@id") } else { ("type", "id") };
    object_of(&[(type_key, Some("\"Person\"")), (id_key, Some(user_id)), ("name", Some(&quote(name)))])
}

/// As `decodeURIComponent`, except that a part which it would refuse stays as it is.
fn unescape(part: &[u8]) -> Vec<u8> {
    let mut escapes = part.split(|byte| *byte == b'%').skip(1);
    let are_whole = escapes.all(|rest| rest.get(..2).is_some_and(|it| it.iter().all(u8::is_ascii_hexdigit)));
    match percent_decode(part).decode_utf8() {
        Ok(text) if are_whole => text.as_bytes().to_vec(),
        _ => part.to_vec(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn keeps_a_name_that_cannot_be_decoded() {
        for (part, name) in [("Zo%C3%AB", "Zoë"), ("100%", "100%"), ("a%20%zz", "a%20%zz"), ("%C3", "%C3")] {
            assert_eq!(unescape(part.as_bytes()), name.as_bytes());
        }
    }
}

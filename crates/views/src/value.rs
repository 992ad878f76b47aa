//! JavaScript's rules for values, on their JSON text. `None` stands for `undefined`.

use semiont_events::json;

/// Equal exactly for values that are `===`. An object or an array equals nothing, so it has none.
pub fn identity(value: Option<&str>) -> Option<Vec<u8>> {
    let mut spelling = Vec::new();
    match value {
        Some(json) if json.starts_with(['{', '[']) => return None,
        Some(json) => json::write_token(json, &mut spelling),
        None => {}
    }
    Some(spelling)
}

pub fn are_same(one: Option<&str>, other: Option<&str>) -> bool {
    identity(one).is_some_and(|one| Some(one) == identity(other))
}

/// The value, unless it is falsy.
pub fn given(value: Option<&str>) -> Option<&str> {
    value.filter(|json| !matches!(*json, "null" | "false" | "\"\"") && json.parse() != Ok(0.0))
}

pub fn is_string(json: &str) -> bool {
    json.starts_with('"')
}

/// An object of the members that have a value. The keys need no escapes.
pub fn object_of(members: &[(&str, Option<&str>)]) -> String {
    let present = members.iter().filter_map(|(key, value)| Some(format!("\"{key}\":{}", (*value)?)));
    format!("{{{}}}", present.collect::<Vec<_>>().join(","))
}

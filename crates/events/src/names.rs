//! The names of event types. Semiont changed them in 0.4.15, and one of them again in 0.5.2.

use std::borrow::Cow;

/// A former name, and the current one.
const RENAMED: [(&str, &str); 15] = [
    ("resource.created", "yield:created"),
    ("resource.cloned", "yield:cloned"),
    ("resource.updated", "yield:updated"),
    ("resource.moved", "yield:moved"),
    ("resource.archived", "mark:archived"),
    ("resource.unarchived", "mark:unarchived"),
    ("representation.added", "yield:representation-added"),
    ("representation.removed", "yield:representation-removed"),
    ("entitytag.added", "mark:entity-tag-added"),
    ("entitytag.removed", "mark:entity-tag-removed"),
    ("annotation.added", "mark:added"),
    ("annotation.removed", "mark:removed"),
    ("annotation.body.updated", "mark:body-updated"),
    ("entitytype.added", "frame:entity-type-added"),
    ("mark:entity-type-added", "frame:entity-type-added"),
];
/// In these only the dot became a colon, as in `job.started`.
const FAMILIES: [&str; 2] = ["job", "embedding"];

/// What the newest Semiont calls a type. An unknown name stays as it is.
pub fn current_name(name: &str) -> Cow<'_, str> {
    match RENAMED.iter().find(|(former, _)| *former == name) {
        Some((_, current)) => Cow::Borrowed(current),
        None => with_separator(name, '.', ':').map_or(Cow::Borrowed(name), Cow::Owned),
    }
}

/// The names that a type had before this one, the oldest first.
pub fn former_names(name: &str) -> impl Iterator<Item = Cow<'static, str>> {
    let current = current_name(name);
    let renamed = RENAMED.iter().filter(move |(_, it)| *it == current).map(|(former, _)| *former);
    let earlier = renamed.take_while(move |former| *former != name).map(Cow::Borrowed);
    earlier.chain(with_separator(name, ':', '.').map(Cow::Owned))
}

fn with_separator(name: &str, from: char, to: char) -> Option<String> {
    let (family, rest) = name.split_once(from).filter(|(family, _)| FAMILIES.contains(family))?;
    Some(format!("{family}{to}{rest}"))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn names_lead_forward_and_back() {
        for (name, current, former) in [
            ("resource.moved", "yield:moved", ""),
            ("yield:moved", "yield:moved", "resource.moved"),
            ("job.started", "job:started", ""),
            ("embedding:deleted", "embedding:deleted", "embedding.deleted"),
            ("mark:entity-type-added", "frame:entity-type-added", "entitytype.added"),
            ("frame:entity-type-added", "frame:entity-type-added", "entitytype.added mark:entity-type-added"),
            ("jobs.own:type", "jobs.own:type", ""),
        ] {
            assert_eq!(current_name(name), current);
            assert_eq!(former_names(name).collect::<Vec<_>>().join(" "), former);
        }
    }
}

//! Where things lie below a store's root. S3 keys and paths on disk are the same.
//!
//! ```text
//! <type>/<ab>/<cd>/rep-<checksum><extension>     content; an empty type has no folder
//! .quarantine/<checksum>-<random><extension>     damaged content, moved aside
//! [any folder/].tmp-semiont-<random>             a write in progress
//! ```

use serde::Serialize;

use crate::checksum::Checksum;
use crate::extensions::without_parameters;
use crate::media_type::MediaType;
use semiont_disk::error::{Error, Result};
use semiont_disk::names::{is_hex, is_temporary, random_hex};

/// Content lies at least two folders deep, so no media type can collide with the files in here.
pub const QUARANTINE_FOLDER: &str = ".quarantine";
const CONTENT_PREFIX: &str = "rep-";

/// What identifies one stored file.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize)]
#[serde(rename_all = "camelCase")]
pub struct Key {
    pub checksum: Checksum,
    pub media_type: MediaType,
}

impl Key {
    /// The path below the root, with `/` between its parts.
    pub fn relative_path(&self) -> String {
        let folder = self.media_type.folder();
        let separator = if folder.is_empty() { "" } else { "/" };
        let digits = self.checksum.to_string();
        let (ab, cd, extension) = (&digits[..2], &digits[2..4], self.media_type.extension());
        format!("{folder}{separator}{ab}/{cd}/{CONTENT_PREFIX}{digits}{extension}")
    }

    /// A fresh path below the root for a damaged copy of this content.
    pub fn quarantine_path(&self) -> Result<String> {
        let Self { checksum, media_type } = self;
        Ok(format!("{QUARANTINE_FOLDER}/{checksum}-{}{}", random_hex()?, media_type.extension()))
    }
}

/// What a file is, judged by its path.
#[derive(Debug)]
pub enum Role {
    Content(Key),
    /// Content that the original, or another system, stored under a type that is invalid here.
    Refused(Error),
    Temporary,
    Quarantined,
    Foreign,
}

/// Only a path that a store would itself have written counts as content or as temporary,
/// because those are the files that collection may delete.
pub fn role_of(relative_path: &str) -> Role {
    let (folder, name) = relative_path.rsplit_once('/').unwrap_or(("", relative_path));
    if let Some(role) = content_role(relative_path, folder, name) {
        role
    } else if is_temporary(name) {
        Role::Temporary
    } else if folder == QUARANTINE_FOLDER {
        Role::Quarantined
    } else {
        Role::Foreign
    }
}

fn content_role(relative_path: &str, folder: &str, name: &str) -> Option<Role> {
    let checksum = Checksum::parse(name.strip_prefix(CONTENT_PREFIX)?.get(..64)?)?;
    let type_folder = folder.rsplitn(3, '/').nth(2).unwrap_or("");
    MediaType::stored_in(type_folder)
        .map(|media_type| Key { checksum, media_type })
        .find(|key| key.relative_path() == relative_path)
        .map(Role::Content)
        .or_else(|| {
            MediaType::parse(type_folder).err().filter(|_| is_layout_folder(folder)).map(Role::Refused)
        })
}

/// Whether the layout has a place for a folder at this path.
pub fn is_layout_folder(relative_path: &str) -> bool {
    match relative_path.split('/').collect::<Vec<_>>()[..] {
        [type_folder] => without_parameters(type_folder) == type_folder,
        [_, ab] => is_hex(ab, 2),
        [_, ab, cd] => is_hex(ab, 2) && is_hex(cd, 2),
        _ => false,
    }
}

#[cfg(test)]
mod tests {
    use std::path::{Component, Path};

    use proptest::prelude::*;

    use super::*;

    const EMPTY: &str = "e3b0c44298fc1c149afbf4c8996fb92427ae41e4649b934ca495991b7852b855";

    fn media_types() -> impl Strategy<Value = String> {
        prop_oneof![
            any::<String>(),
            "(\\.|/|\\\\|~1|;| |\u{feff}|\0|C:|ab|text|plain|\\.quarantine){0,5}",
            "[a/é]{120,260}",
        ]
    }

    #[test]
    fn near_misses_are_foreign() {
        for path in [
            format!("text~1plain/e3/b0/rep-{EMPTY}.md"),
            format!("text~1plain/e3/b1/rep-{EMPTY}.txt"),
            format!("text~1plain/e3/b0/._rep-{EMPTY}.txt"),
            format!("text~1plain/e3/b0/rep-{EMPTY}.txt.bak"),
            format!("text~1plain/e3/b0/rep-{}.txt", EMPTY.to_uppercase()),
            format!("backup/text~1plain/e3/b0/rep-{EMPTY}.txt"),
            format!("rep-{EMPTY}.dat"),
            ".tmp-semiont-notes".to_owned(),
        ] {
            assert!(matches!(role_of(&path), Role::Foreign), "{path}");
        }
    }

    #[test]
    fn knows_its_own_side_files() {
        let key = Key { checksum: Checksum::of(b""), media_type: MediaType::parse("").unwrap() };
        assert!(matches!(role_of(&key.quarantine_path().unwrap()), Role::Quarantined));
        assert!(matches!(
            role_of(&format!("a/b/{}", semiont_disk::names::temporary_name().unwrap())),
            Role::Temporary
        ));
    }

    proptest! {
        #![proptest_config(ProptestConfig::with_cases(5000))]

        #[test]
        fn an_accepted_type_stays_inside_the_store_and_is_listed_again(text in media_types()) {
            if let Ok(media_type) = MediaType::parse(&text) {
                let depth = if media_type.as_str().is_empty() { 3 } else { 4 };
                let path = Key { checksum: Checksum::of(b""), media_type }.relative_path();
                let parts: Vec<_> = Path::new(&path).components().collect();
                prop_assert_eq!(parts.len(), depth);
                prop_assert!(parts.iter().all(|it| matches!(it, Component::Normal(name) if name.len() <= 255)));
                prop_assert!(matches!(role_of(&path), Role::Content(key) if key.relative_path() == path));
            }
        }

        #[test]
        fn arbitrary_names_are_never_content(path in "(rep-|/|e3|b0|é|[0-9a-f]{31}|\\.dat){0,10}") {
            let role = role_of(&format!("x{path}x"));
            prop_assert!(!matches!(role, Role::Content(_)));
        }
    }
}

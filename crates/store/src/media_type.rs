//! Media types, checked so that each names exactly one folder inside the store.

use std::sync::Arc;

use serde::{Serialize, Serializer};

use crate::extensions::{stored_extension, without_parameters};
use semiont_disk::error::{Error, Result};
use semiont_disk::os;

const MAX_FOLDER_BYTES: usize = 255;
const ESCAPED_SLASH: &str = "~1";

/// A media type without parameters, in the letter case that it was given in. It may be empty.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct MediaType {
    name: Arc<str>,
    extension: &'static str,
}

impl MediaType {
    pub fn parse(text: &str) -> Result<Self> {
        let name = without_parameters(text);
        match flaw(name) {
            None => Ok(Self { name: name.into(), extension: stored_extension(name) }),
            Some(reason) => {
                Err(Error::new("ERR_INVALID_MEDIA_TYPE", format!("Invalid media type {text:?}: {reason}")))
            }
        }
    }

    /// The types that a folder of this name can hold, the usual one first. The layout does not
    /// escape `~`, so `text~1plain` holds both `text/plain` (`.txt`) and `text~1plain` (`.dat`).
    pub fn stored_in(folder: &str) -> impl Iterator<Item = Self> {
        [folder.replace(ESCAPED_SLASH, "/"), folder.to_owned()]
            .into_iter()
            .filter_map(move |name| Self::parse(&name).ok().filter(|it| it.folder() == folder))
    }

    pub fn as_str(&self) -> &str {
        &self.name
    }

    pub fn folder(&self) -> String {
        self.name.replace('/', ESCAPED_SLASH)
    }

    pub fn extension(&self) -> &'static str {
        self.extension
    }

    pub fn equals_ignoring_case(&self, other: &Self) -> bool {
        self.name.to_lowercase() == other.name.to_lowercase()
    }
}

impl Serialize for MediaType {
    fn serialize<S: Serializer>(&self, serializer: S) -> std::result::Result<S::Ok, S::Error> {
        serializer.serialize_str(&self.name)
    }
}

fn flaw(name: &str) -> Option<&'static str> {
    if name == "." || name == ".." {
        Some("it would name a folder that is not its own")
    } else if name.contains('\\') {
        Some("it holds a backslash")
    } else if name.contains(char::is_control) {
        Some("it holds a control character")
    } else if name.len() + name.matches('/').count() > MAX_FOLDER_BYTES {
        Some("its folder name would be longer than 255 bytes")
    } else if !os::allows_name(name) {
        Some("this system does not allow it as a folder name")
    } else {
        None
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn measures_the_folder_name_and_not_the_type() {
        assert!(MediaType::parse(&format!("a/{}", "b".repeat(252))).is_ok());
        assert!(MediaType::parse(&format!("a/{}", "b".repeat(253))).is_err());
    }
}

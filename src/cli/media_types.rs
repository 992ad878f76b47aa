//! `--type` as people type it.

use std::str::FromStr;

use super::wrong_use;
use semiont_disk::cancel::Cancel;
use semiont_disk::error::{Error, Result};
use semiont_store::Store;
use semiont_store::backend::{Found, Scope};
use semiont_store::extensions::without_parameters;
use semiont_store::media_type::MediaType;

/// A media type in any letter case, in which `*` stands for any text.
#[derive(Clone)]
pub struct TypePattern(String);

impl FromStr for TypePattern {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        if !text.contains('*') {
            MediaType::parse(text)?;
        }
        Ok(Self(without_parameters(text).to_lowercase()))
    }
}

impl TypePattern {
    pub fn as_str(&self) -> &str {
        &self.0
    }

    /// The one type that it stands for, unless it has a `*`.
    pub fn exact(&self) -> Option<MediaType> {
        MediaType::parse(&self.0).ok().filter(|_| !self.0.contains('*'))
    }

    pub fn matches(&self, media_type: &MediaType) -> bool {
        let name = media_type.as_str().to_lowercase();
        let mut parts = self.0.split('*');
        let Some(rest) = name.strip_prefix(parts.next().unwrap_or_default()) else { return false };
        let Some(last) = parts.next_back() else { return rest.is_empty() };
        parts.try_fold(rest, |rest, part| Some(rest.split_once(part)?.1)).is_some_and(|it| it.ends_with(last))
    }
}

/// No backend would find content under a slip such as `pdf`. A type that the store already
/// has is let through, or its content could not be repaired.
pub fn check_for_storing(media_type: &MediaType, store: &Store, cancel: &Cancel) -> Result<()> {
    let name = media_type.as_str();
    let is_word = |part: &str| {
        !part.is_empty() && part.chars().all(|c| c.is_ascii_alphanumeric() || "!#$&^_.+-".contains(c))
    };
    if name.split_once('/').is_some_and(|(kind, subtype)| is_word(kind) && is_word(subtype)) {
        return Ok(());
    }
    let scope = Scope { media_type: Some(media_type.clone()), ..Scope::default() };
    if store.walk(scope, cancel).any(|found| matches!(found, Ok(Found::Content(_)))) {
        return Ok(());
    }
    let advice = match meant_by(name) {
        Some(meant) => format!("Did you mean {meant}?"),
        None => "Give one such as text/plain, or leave --type out to have it detected".to_owned(),
    };
    Err(wrong_use(format!("'{name}' is not a media type. {advice}")))
}

/// The type of files that end in this word.
pub fn meant_by(word: &str) -> Option<&'static str> {
    let media_type = semiont_detect::media_type(Some(&format!("file.{word}")), None);
    (!word.contains('/') && media_type != "application/octet-stream").then_some(media_type)
}

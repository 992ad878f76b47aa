//! What the bytes say, and how far a name may change that.

use semiont_store::extensions::known_extension;

use crate::names;

#[derive(Clone, Copy)]
pub struct Evidence {
    pub media_type: &'static str,
    /// Formats whose types hold one of these words start in the same way.
    pub shared_with: &'static str,
    /// The signature is so short or plain that other files have it by chance.
    pub is_weak: bool,
}

impl Evidence {
    pub fn sure(media_type: &'static str) -> Self {
        Self::shared(media_type, "")
    }

    pub fn shared(media_type: &'static str, shared_with: &'static str) -> Self {
        Self { media_type, shared_with, is_weak: false }
    }

    pub fn weak(media_type: &'static str) -> Self {
        Self { media_type, shared_with: "", is_weak: true }
    }

    pub fn of_extension(extension: &str, shared_with: &'static str) -> Option<Self> {
        Some(Self::shared(names::of_extension(extension)?, shared_with))
    }

    /// Whether a file of the type `named` could have given this evidence.
    pub fn fits(&self, named: &str) -> bool {
        self.shared_with.split_ascii_whitespace().any(|word| named.to_ascii_lowercase().contains(word))
            // The table's formats are text or have signatures of their own, which this file lacks.
            || (self.is_weak && known_extension(named).is_none() && !names::is_textual(named))
    }
}

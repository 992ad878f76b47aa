//! What the bytes say, and how far a name may change that.

use semiont_store::extensions::known_extension;

use crate::names;

#[derive(Clone, Copy)]
pub struct Evidence {
    pub media_type: &'static str,
    strength: Strength,
}

#[derive(Clone, Copy)]
enum Strength {
    /// Formats whose types hold one of these words start in the same way.
    SharedWith(&'static [&'static str]),
    /// A signature so short or plain that other files have it by chance.
    Weak,
}

impl Evidence {
    pub fn sure(media_type: &'static str) -> Self {
        Self::shared(media_type, &[])
    }

    pub fn shared(media_type: &'static str, with: &'static [&'static str]) -> Self {
        Self { media_type, strength: Strength::SharedWith(with) }
    }

    pub fn weak(media_type: &'static str) -> Self {
        Self { media_type, strength: Strength::Weak }
    }

    pub fn of_extension(extension: &str, shared_with: &'static [&'static str]) -> Option<Self> {
        Some(Self::shared(names::of_extension(extension)?, shared_with))
    }

    pub fn is_weak(&self) -> bool {
        matches!(self.strength, Strength::Weak)
    }

    /// Whether a file of the type `named` could have given this evidence.
    pub fn fits(&self, named: &str) -> bool {
        match self.strength {
            Strength::SharedWith(words) => words.iter().any(|word| named.to_ascii_lowercase().contains(word)),
            // The table's formats are text or have signatures of their own, which this file lacks.
            Strength::Weak => known_extension(named).is_none() && !names::is_textual(named),
        }
    }
}

//! The version of Semiont whose files we write, and what changed with which.

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct Release(pub [u32; 3]);

impl Release {
    /// A line holds the event's fields beside `metadata`, and not under `event`.
    pub fn has_flat_lines(self) -> bool {
        self.0 >= [0, 4, 15]
    }

    pub fn has_hash_chain(self) -> bool {
        self.0 < [0, 4, 19]
    }

    pub fn has_stream_position(self) -> bool {
        self.0 <= [0, 5, 6]
    }

    /// The backend runs `rebuildAll` whenever it starts.
    pub fn rebuilds_at_start(self) -> bool {
        self.0 >= [0, 4, 15]
    }

    pub(crate) fn has_creation_method(self) -> bool {
        self.0 <= [0, 5, 3]
    }

    /// `wasDerivedFrom` is only an id, and `generator` stands beside it.
    pub(crate) fn has_generator(self) -> bool {
        self.0 >= [0, 4, 4]
    }

    pub(crate) fn has_last_sequence(self) -> bool {
        self.0 >= [0, 5, 12]
    }

    pub(crate) fn decodes_names(self) -> bool {
        self.0 >= [0, 4, 4]
    }

    pub(crate) fn has_unknown_user(self) -> bool {
        self.0 >= [0, 4, 21]
    }

    pub(crate) fn has_software_agents(self) -> bool {
        self.0 >= [0, 5, 4]
    }

    pub(crate) fn matches_without_purpose(self) -> bool {
        self.0 >= [0, 4, 19]
    }
}

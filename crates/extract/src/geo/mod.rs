//! What the formats of maps are read with.

pub mod extent;
pub mod json_objects;
pub mod json_tokens;
pub mod projection;
pub mod reference_system;

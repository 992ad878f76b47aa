//! What the formats of maps are read with.

pub mod ellipsoid;
pub mod extent;
pub mod grid;
pub mod json_objects;
pub mod json_tokens;
mod known_grids;
pub mod projection;
pub mod reference_system;

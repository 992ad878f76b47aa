//! The parts of Arrow's format. Its own crates take minutes to build, for the sake of computing
//! with arrays, and all that is needed here is their text.

pub mod array;
pub mod batch;
pub mod flatbuffer;
pub mod schema;

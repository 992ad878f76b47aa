//! Keeps parsers out of the host's process.

pub mod child;
pub mod pool;
pub mod process;
mod wire;

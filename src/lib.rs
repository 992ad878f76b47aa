//! The addon of `semiont-content-native`: its binding and its command, over the crates in `crates/`.

pub mod cli;

// The binding needs a running Node.js, so the JavaScript suite is what tests it.
#[cfg(not(test))]
pub mod binding;

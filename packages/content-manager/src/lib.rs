//! The addon of `semiont-content-manager`: its binding and its command, over the crates in `crates/`.

// The binding needs a running Node.js, so the JavaScript suite is what tests it.
#[cfg(not(test))]
pub mod binding;
#[cfg(not(test))]
mod cli;

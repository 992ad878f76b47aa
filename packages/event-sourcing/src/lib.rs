//! What `lib/` calls: conversions and scheduling, and no policy.

pub mod git;
pub mod helpers;
pub mod indexes;
pub mod logs;
mod pools;
pub mod views;

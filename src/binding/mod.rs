//! What `lib/` calls: conversions and scheduling, and no policy.

pub mod audit;
pub mod cli;
pub mod control;
pub mod download;
pub mod helpers;
pub mod jobs;
pub mod lanes;
pub mod s3;
pub mod store;
pub mod upload;
pub mod working_tree;

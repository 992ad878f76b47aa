//! What `lib/` calls: conversions and scheduling, and no policy.

pub mod audit;
pub mod cli;
pub mod control;
pub mod download;
pub mod helpers;
pub mod jobs;
pub mod lanes;
pub mod s3;
#[path = "../../common/binding/s3_config.rs"]
pub mod s3_config;
pub mod store;
pub mod upload;
pub mod working_tree;

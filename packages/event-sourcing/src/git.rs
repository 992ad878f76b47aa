//! Stages log files.

use std::path::{Path, PathBuf};

use napi::Env;
use napi_derive::napi;

use crate::helpers::durability;
use crate::pools::READS;
use semiont_bridge::call::{self, Json, Promised};
use semiont_bridge::mailbox::Mailbox;
use semiont_disk::error::Error;
use semiont_disk::paths::follow_links;
use semiont_git::Git;

type Refusal = Error;

/// For each file, why git refused it, if it did.
#[napi]
pub fn stage<'env>(
    env: &'env Env,
    root: String,
    files: Vec<String>,
    environment: String,
    is_durable: bool,
) -> Promised<'env, Json<Vec<Option<Refusal>>>> {
    let git = Git::new(Path::new(&root), environment, durability(is_durable), Mailbox::of(env)?);
    let (promise, answer) = call::promise(env)?;
    READS.run(move || {
        let paths = files.into_iter().map(PathBuf::from).map(|path| follow_links(&path).unwrap_or(path));
        git.stage(paths.collect(), |outcomes| {
            answer.give(|| call::json(&outcomes.into_iter().map(Result::err).collect()));
        });
    });
    Ok(promise)
}

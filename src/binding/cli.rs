//! The way in for the package's `bin`.

use napi::Env;
use napi_derive::napi;

use crate::cli;
use semiont_bridge::call;

#[napi]
pub fn run_command(env: &Env, arguments: Vec<String>) -> napi::Result<u8> {
    call::now(env, || Ok(cli::run(arguments)))
}

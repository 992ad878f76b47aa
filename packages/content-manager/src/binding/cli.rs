//! Runs the command on a thread of its own, so that JavaScript stays free to answer its requests.

use napi::Env;
use napi::bindgen_prelude::Function;
use napi_derive::napi;

use super::lanes;
use super::library::NativeLibrary;
use crate::cli::{self, Event, Host, Request};
use semiont_bridge::call::{self, Promised};
use semiont_bridge::callback::Callback;

/// Each text is JSON. It ends with `resolve` or `reject`.
#[napi]
pub struct CommandRequest {
    request: Request,
}

#[napi]
impl CommandRequest {
    #[napi]
    pub fn json(&self) -> String {
        self.request.json.clone()
    }

    #[napi]
    pub fn progress(&self, progress: String) {
        self.send(Event::Progress(progress));
    }

    /// Lets the command use the library without asking.
    #[napi]
    pub fn lend(&self, env: &Env, library: &NativeLibrary) -> napi::Result<()> {
        call::now(env, || library.manager().map(|manager| self.send(Event::Opened(manager))))
    }

    #[napi]
    pub fn resolve(&self, value: String) {
        self.send(Event::Done(value));
    }

    #[napi]
    pub fn reject(&self, failure: String) {
        self.send(Event::Failed(failure));
    }
}

impl CommandRequest {
    fn send(&self, event: Event) {
        // Nobody listens to a call that has ended.
        let _ = self.request.events.send(event);
    }
}

/// Gives the exit status. `answer` must not throw.
#[napi]
pub fn run_command<'env>(
    env: &'env Env,
    args: Vec<String>,
    #[napi(ts_arg_type = "(request: CommandRequest) => void")] answer: Function<'env>,
) -> Promised<'env, u8> {
    let answer = Callback::new(env, &answer)?;
    let host = Host(Box::new(move |request| answer.call(CommandRequest { request })));
    call::spawn(env, &lanes::JOBS, move || Ok(cli::run(args, &host)))
}

//! Credentials from a function of the caller's, which may answer later and on any thread.

use std::sync::Arc;

use futures_util::FutureExt;
use tokio::sync::oneshot;

use crate::failure::{CREDENTIALS, Failure};
use crate::renewal::{Issued, Issuer};

/// It must not block.
pub type Function = Arc<dyn Fn(Reply) + Send + Sync>;

pub struct Reply(oneshot::Sender<Result<Issued, String>>);

impl Reply {
    /// Takes the credentials, or the reason why there are none.
    pub fn give(self, answer: Result<Issued, String>) {
        // An answer that comes too late has nobody to hear it.
        let _ = self.0.send(answer);
    }
}

pub fn issuer(function: Function) -> Issuer {
    Box::new(move || {
        let (reply, answer) = oneshot::channel();
        function(Reply(reply));
        let failure = |reason| Failure::lasting(CREDENTIALS, format!("the function failed: {reason}"));
        answer.map(move |it| it.unwrap_or_else(|_| Err("it never answered".into())).map_err(failure)).boxed()
    })
}

//! The request to stop a call, checked between its steps.

use tokio_util::sync::CancellationToken;

use crate::error::{ABORTED, Error, Result};

#[derive(Debug, Clone, Default)]
pub struct Cancel(CancellationToken);

impl Cancel {
    /// A signal that fires by itself or together with this one.
    #[must_use]
    pub fn child(&self) -> Self {
        Self(self.0.child_token())
    }

    pub fn cancel(&self) {
        self.0.cancel();
    }

    pub fn check(&self) -> Result<()> {
        if self.0.is_cancelled() { Err(aborted()) } else { Ok(()) }
    }

    /// Completes once cancelled, with the error to give the caller.
    pub async fn cancelled(&self) -> Error {
        self.0.cancelled().await;
        aborted()
    }
}

fn aborted() -> Error {
    Error::new(ABORTED, "The operation was aborted")
}

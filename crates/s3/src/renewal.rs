//! Keeps credentials that expire, and gets new ones in time. Callers share one request for them.

use std::sync::Arc;
use std::time::{Duration, SystemTime};

use chrono::{DateTime, Utc};
use futures_util::FutureExt;
use futures_util::future::{BoxFuture, Shared};
use object_store::aws::AwsCredential;
use parking_lot::Mutex;
use serde::Deserialize;
use tokio::time::timeout;

use crate::failure::{Attempt, CREDENTIALS, Failure};

/// The AWS SDK's providers give new credentials from this long before the old ones expire.
const RENEWAL_MARGIN: Duration = Duration::from_secs(300);
/// With less time left, a request might arrive too late, so it waits for new credentials.
const USE_MARGIN: Duration = Duration::from_secs(60);

/// Credentials as a container's service writes them.
#[derive(Deserialize)]
#[serde(rename_all = "PascalCase")]
pub struct Issued {
    pub access_key_id: String,
    pub secret_access_key: String,
    pub token: Option<String>,
    pub expiration: Option<DateTime<Utc>>,
}

impl Issued {
    /// Keys that cannot sign must not be kept, or every later request would fail with them.
    fn checked(self) -> Attempt<Self> {
        let keys = [&self.access_key_id, &self.secret_access_key];
        if keys.iter().any(|key| key.is_empty()) {
            Err(Failure::lasting(CREDENTIALS, "a key is empty"))
        } else if keys.into_iter().chain(&self.token).any(|it| it.contains(char::is_control)) {
            Err(Failure::lasting(CREDENTIALS, "a key or the token holds a control character"))
        } else {
            Ok(self)
        }
    }
}

pub type Issuer = Box<dyn Fn() -> BoxFuture<'static, Attempt<Issued>> + Send + Sync>;
type Renewal = Shared<BoxFuture<'static, Attempt<Arc<AwsCredential>>>>;

pub struct Renewing {
    issuer: Issuer,
    patience: Duration,
    state: Mutex<State>,
}

#[derive(Default)]
struct State {
    held: Option<Held>,
    renewal: Option<Renewal>,
}

#[derive(Clone)]
struct Held {
    credential: Arc<AwsCredential>,
    /// When they were last asked for. These are times of the calendar, which go on while a machine sleeps.
    asked: SystemTime,
    expires: Option<SystemTime>,
}

impl Held {
    /// Credentials with a short life get half of it, so that not every request asks anew.
    fn is_within(&self, margin: Duration, now: SystemTime) -> bool {
        self.expires.is_some_and(|expires| {
            let since = |time| expires.duration_since(time).unwrap_or_default();
            since(now) <= margin.min(since(self.asked) / 2)
        })
    }
}

impl Renewing {
    pub fn new(issuer: Issuer, patience: Duration) -> Arc<Self> {
        Arc::new(Self { issuer, patience, state: Mutex::default() })
    }

    pub async fn get(self: &Arc<Self>) -> Attempt<Arc<AwsCredential>> {
        let renewal = {
            let (mut state, now) = (self.state.lock(), SystemTime::now());
            if let Some(held) = state.held.as_ref().filter(|held| !held.is_within(RENEWAL_MARGIN, now)) {
                return Ok(Arc::clone(&held.credential));
            }
            let renewal = state.renewal.get_or_insert_with(|| self.start_renewal()).clone();
            if let Some(held) = state.held.as_ref().filter(|held| !held.is_within(USE_MARGIN, now)) {
                return Ok(Arc::clone(&held.credential));
            }
            renewal
        };
        renewal.await
    }

    /// Makes the next request ask anew, unless these have been replaced already.
    pub fn forget(&self, refused: &Arc<AwsCredential>) {
        self.state.lock().held.take_if(|held| Arc::ptr_eq(&held.credential, refused));
    }

    /// It is a task of its own, so that it ends even if nobody waits for it.
    fn start_renewal(self: &Arc<Self>) -> Renewal {
        let this = Arc::clone(self);
        let task = tokio::spawn(async move {
            let answer = timeout(this.patience, (this.issuer)()).await;
            this.settle(answer.unwrap_or_else(|_| Err(Failure::final_silence(this.patience))))
        });
        let ended =
            task.map(|it| it.unwrap_or_else(|panic| Err(Failure::lasting(CREDENTIALS, panic.to_string()))));
        ended.boxed().shared()
    }

    fn settle(&self, answer: Attempt<Issued>) -> Attempt<Arc<AwsCredential>> {
        let (mut state, now) = (self.state.lock(), SystemTime::now());
        state.renewal = None;
        let held = match answer.and_then(Issued::checked) {
            Ok(Issued { access_key_id: key_id, secret_access_key: secret_key, token, expiration }) => {
                let token = token.filter(|token| !token.is_empty());
                let credential = Arc::new(AwsCredential { key_id, secret_key, token });
                Held { credential, asked: now, expires: expiration.map(SystemTime::from) }
            }
            Err(failure) => {
                let still_valid = state.held.take().filter(|held| !held.is_within(Duration::ZERO, now));
                Held { asked: now, ..still_valid.ok_or(failure)? }
            }
        };
        Ok(Arc::clone(&state.held.insert(held).credential))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn renews_five_minutes_early_or_halfway_through_a_short_life() {
        let at = |seconds| SystemTime::UNIX_EPOCH + Duration::from_secs(seconds);
        let credential = Arc::new(AwsCredential { key_id: "id".into(), secret_key: "s".into(), token: None });
        for (expires, first_due) in
            [(Some(3700), Some(3400)), (Some(220), Some(160)), (Some(0), Some(100)), (None, None)]
        {
            let held = Held { credential: Arc::clone(&credential), asked: at(100), expires: expires.map(at) };
            assert_eq!((100..4000).find(|&now| held.is_within(RENEWAL_MARGIN, at(now))), first_due);
        }
    }
}

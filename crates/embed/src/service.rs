//! A service that answers as OpenAI's `/v1/embeddings` does.

use std::borrow::Cow;
use std::net::IpAddr;
use std::time::Duration;

use reqwest::Url;
use reqwest::blocking::{Client, RequestBuilder};
use reqwest::header::{AUTHORIZATION, CONTENT_TYPE, RETRY_AFTER};
use serde::Deserialize;
use serde_json::json;

use crate::environment::Environment;
use crate::{EMBEDDING_FAILED, http, waiting};
use semiont_disk::cancel::Cancel;
use semiont_disk::error::{Error, INVALID_VALUE, Result};

/// The most that common servers take by default.
pub const BATCH: usize = 32;
const RETRY_DELAYS: [Duration; 3] =
    [Duration::from_millis(200), Duration::from_millis(800), Duration::from_secs(2)];
const LONGEST_RETRY_DELAY: Duration = Duration::from_secs(60);
/// A shorter value in a URL's query is a setting, and hiding it would garble a message.
const SHORTEST_KEY: usize = 8;

pub struct Service {
    client: Client,
    url: Url,
    model: String,
    api_key: Option<String>,
}

struct Refusal {
    cause: String,
    status: Option<u16>,
    retry_after: Option<Duration>,
}

#[derive(Deserialize)]
struct Answer {
    data: Vec<Embedding>,
}

#[derive(Deserialize)]
struct Embedding {
    index: Option<usize>,
    embedding: Vec<f32>,
}

impl Service {
    pub fn new(url: &str, model: &str, api_key: Option<&str>, env: &Environment) -> Result<Self> {
        let invalid = |message: String| Error::new(INVALID_VALUE, message);
        let mut url =
            http::parse(url).ok_or_else(|| invalid("embedding.url must be an http or https URL".into()))?;
        url.set_path(&match url.path().trim_end_matches('/') {
            "" => "/v1/embeddings".to_owned(),
            whole if whole.ends_with("/embeddings") => whole.to_owned(),
            base => format!("{base}/embeddings"),
        });
        let host = url.host_str().unwrap_or_default().trim_matches(['[', ']']);
        let is_local = host == "localhost" || host.parse().is_ok_and(|address: IpAddr| address.is_loopback());
        let client = http::client(env, !is_local, Duration::from_secs(120)).map_err(invalid)?;
        let api_key = api_key.map(str::trim).filter(|key| !key.is_empty()).map(str::to_owned);
        if api_key.as_ref().is_some_and(|key| key.contains(char::is_control)) {
            return Err(invalid("embedding.apiKey holds a line break or another control character".into()));
        }
        Ok(Self { client, url, model: model.to_owned(), api_key })
    }

    pub fn embed(&self, texts: &[String], cancel: &Cancel) -> Result<Vec<Vec<f32>>> {
        let body = json!({ "model": self.model, "input": texts, "encoding_format": "float" }).to_string();
        let mut delays = RETRY_DELAYS.into_iter();
        loop {
            let mut request = self.client.post(self.url.clone()).header(CONTENT_TYPE, "application/json");
            if let Some(key) = &self.api_key {
                request = request.bearer_auth(key);
            }
            let request = request.body(body.clone());
            let refusal = match waiting::unless_cancelled(cancel, || send(request))? {
                Ok(answer) => return vectors_in(&answer, texts.len()).map_err(|cause| self.failure(&cause)),
                Err(refusal) => refusal,
            };
            let may_pass = refusal.status.is_none_or(|status| matches!(status, 408 | 429 | 500..));
            let Some(delay) = delays.next().filter(|_| may_pass) else {
                let error = self.failure(&refusal.cause);
                return Err(refusal
                    .status
                    .into_iter()
                    .fold(error, |error, status| error.with("status", status)));
            };
            waiting::sleep(refusal.retry_after.unwrap_or(delay).min(LONGEST_RETRY_DELAY), cancel)?;
        }
    }

    fn failure(&self, cause: &str) -> Error {
        // Some services repeat the key that they refuse, or the URL that they do not know.
        let values =
            self.url.query_pairs().map(|(_, value)| value).filter(|value| value.len() >= SHORTEST_KEY);
        // A password in the URL travels in this header.
        let request = self.client.post(self.url.clone()).build().ok();
        let login = request.as_ref().and_then(|request| request.headers().get(AUTHORIZATION)?.to_str().ok());
        let wholes =
            [self.api_key.as_deref(), login, self.url.query(), self.url.password()].into_iter().flatten();
        let secrets = wholes.filter(|secret| !secret.is_empty()).map(Cow::from).chain(values);
        let cause = secrets.fold(cause.to_owned(), |cause, secret| cause.replace(&*secret, "***"));
        let cause: String = cause.chars().filter(|it| !it.is_control()).take(500).collect();
        Error::new(
            EMBEDDING_FAILED,
            format!("The embedding service at {} failed: {cause}", http::shown(&self.url)),
        )
    }
}

fn send(request: RequestBuilder) -> std::result::Result<String, Refusal> {
    let broken = |error| Refusal { cause: http::describe(error), status: None, retry_after: None };
    let response = request.send().map_err(broken)?;
    let status = response.status();
    let seconds = response.headers().get(RETRY_AFTER).and_then(|value| value.to_str().ok()?.parse().ok());
    let text = response.text().map_err(broken)?;
    if status.is_success() {
        return Ok(text);
    }
    let cause = format!("it answered {status}: {text}");
    Err(Refusal { cause, status: Some(status.as_u16()), retry_after: seconds.map(Duration::from_secs) })
}

fn vectors_in(answer: &str, expected: usize) -> std::result::Result<Vec<Vec<f32>>, String> {
    let Answer { mut data } =
        serde_json::from_str(answer).map_err(|cause| format!("its answer holds no embeddings: {cause}"))?;
    data.sort_by_key(|it| it.index);
    if data.len() != expected
        || data.iter().enumerate().any(|(at, it)| it.index.is_some_and(|index| index != at))
    {
        return Err(format!("its {} vectors do not match the {expected} texts", data.len()));
    }
    let is_usable = |it: &Embedding| {
        let values = &it.embedding;
        !values.is_empty()
            && values.len() == data[0].embedding.len()
            && values.iter().all(|value| value.is_finite())
    };
    if !data.iter().all(is_usable) {
        return Err("its vectors are empty, not finite, or of different dimensions".to_owned());
    }
    Ok(data.into_iter().map(|it| it.embedding).collect())
}

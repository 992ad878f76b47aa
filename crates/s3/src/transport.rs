//! Sends one request, and gives up when no byte has moved for a while.
//! The timeouts of `reqwest` count a whole upload as one wait, so a slow link would never finish.

use std::convert::Infallible;
use std::sync::Arc;
use std::time::Duration;

use bytes::Bytes;
use futures_util::{FutureExt, TryStreamExt, stream};
use http::header::{CONTENT_LENGTH, HeaderMap};
use http::uri::Scheme;
use http::{Method, response};
use http_body::Frame;
use http_body_util::{BodyExt, Limited, StreamBody};
use object_store::client::{HttpError, HttpRequest, HttpRequestBody, HttpResponse, HttpResponseBody};
use parking_lot::Mutex;
use tokio::time::{Instant, timeout, timeout_at};

use crate::connections;
use crate::failure::{Attempt, CREDENTIALS, Failure, REQUEST, TIMED_OUT, is_error_document};
use crate::trust::Trust;

/// A body is handed to the socket in slices of this size, and each counts as progress.
const SLICE: usize = 256 << 10;
pub const MAX_DOCUMENT: usize = 1 << 20;
/// How much longer a server may stay silent while it copies or joins parts.
const SERVER_WORK_FACTOR: u32 = 10;
/// Bytes that drain from the socket's buffers show no progress, and on a slow link that takes long.
const UPLOAD_FACTOR: u32 = 4;

#[derive(Debug, Clone)]
pub struct Transport {
    pub trust: Trust,
    pub idle_timeout: Duration,
}

impl Transport {
    /// Any answer but a success is a failure.
    pub async fn send(&self, request: HttpRequest) -> Attempt<HttpResponse> {
        let is_read = request.method().is_safe();
        let patience = self.idle_timeout * patience_factor(&request);
        let response = self.exchange(request, patience).await?;
        let (mut head, body) = http::Response::from(response).into_parts();
        drop_unreadable_headers(&mut head);
        let body = guard(body, patience);
        if is_read && head.status.is_success() {
            return Ok(HttpResponse::from_parts(head, body));
        }
        let document = match Limited::new(body, MAX_DOCUMENT).collect().await {
            Ok(collected) => collected.to_bytes(),
            Err(cause) => match cause.downcast::<HttpError>() {
                Ok(broken_off) => return Err((*broken_off).into()),
                Err(_too_long) => return Err(Failure::of_response(&head, &[])),
            },
        };
        if !head.status.is_success() || is_error_document(&document) {
            return Err(Failure::of_response(&head, &document));
        }
        Ok(HttpResponse::from_parts(head, document.into()))
    }

    pub async fn ask_for_credentials(&self, request: HttpRequest) -> Attempt<HttpResponse> {
        let host = request.uri().host().unwrap_or_default().to_owned();
        self.send(request).await.map_err(|failure| {
            // The service's own words could quote the token that it was sent.
            let reason = match (failure.status, &failure.s3_code) {
                (Some(status), Some(name)) => format!("it answered {} {name:?}", status.as_u16()),
                (Some(status), None) => format!("it answered {status}"),
                (None, _) => failure.reason,
            };
            let reason = format!("the service at {host} failed: {reason}");
            // Under its new code, a timeout would get all the retries.
            let is_transient = failure.is_transient && failure.code != TIMED_OUT;
            Failure { is_transient, ..Failure::lasting(CREDENTIALS, reason) }
        })
    }

    async fn exchange(&self, request: HttpRequest, patience: Duration) -> Attempt<reqwest::Response> {
        let (mut head, body) = request.into_parts();
        let client = connections::client((head.uri.scheme() == Some(&Scheme::HTTPS)).then_some(&self.trust))?;
        if matches!(head.method, Method::PUT | Method::POST) {
            head.headers.insert(CONTENT_LENGTH, body.content_length().into());
        }
        let last_progress = Arc::new(Mutex::new(Instant::now()));
        let body = watched(chunks_of(body), Arc::clone(&last_progress));
        let request = reqwest::Request::try_from(http::Request::from_parts(head, body))
            .map_err(|cause| Failure::lasting(REQUEST, cause.without_url().to_string()))?;

        let mut response = std::pin::pin!(client.execute(request));
        loop {
            let since = *last_progress.lock();
            match timeout_at(since + patience, &mut response).await {
                Ok(outcome) => return outcome.map_err(Failure::of_connection),
                Err(_) if *last_progress.lock() == since => return Err(Failure::silence(patience)),
                Err(_) => {}
            }
        }
    }
}

/// The bytes of a request, which are all in memory.
fn chunks_of(mut body: HttpRequestBody) -> Vec<Bytes> {
    std::iter::from_fn(|| body.frame().now_or_never()??.ok()?.into_data().ok()).collect()
}

fn patience_factor(request: &HttpRequest) -> u32 {
    let is_on_upload = request.uri().query().is_some_and(|query| query.starts_with("uploadId="));
    if request.headers().contains_key("x-amz-copy-source")
        || (request.method() == Method::POST && is_on_upload)
    {
        SERVER_WORK_FACTOR
    } else if request.body().content_length() > SLICE / 4 {
        UPLOAD_FACTOR
    } else {
        1
    }
}

fn watched(chunks: Vec<Bytes>, last_progress: Arc<Mutex<Instant>>) -> reqwest::Body {
    match &chunks[..] {
        [] => return Bytes::new().into(),
        [small] if small.len() <= SLICE => return small.clone().into(),
        _ => {}
    }
    let slices = chunks.into_iter().flat_map(|chunk| {
        (0..chunk.len()).step_by(SLICE).map(move |start| chunk.slice(start..chunk.len().min(start + SLICE)))
    });
    reqwest::Body::wrap_stream(stream::iter(slices.map(move |slice| {
        *last_progress.lock() = Instant::now();
        Ok::<_, Infallible>(slice)
    })))
}

/// Only time spent waiting for the server counts, so the reader may take as long as it likes.
fn guard(body: reqwest::Body, patience: Duration) -> HttpResponseBody {
    let frames = stream::try_unfold(body, move |mut body| async move {
        let frame = timeout(patience, body.frame()).await.map_err(|_| Failure::silence(patience))?;
        let frame: Option<Frame<Bytes>> = frame.transpose().map_err(Failure::of_connection)?;
        Attempt::Ok(frame.map(|frame| (frame, body)))
    });
    HttpResponseBody::new(StreamBody::new(frames.map_err(HttpError::from)))
}

/// `object_store` refuses an object if another tool gave it metadata that is not ASCII.
fn drop_unreadable_headers(head: &mut response::Parts) {
    if head.headers.values().any(|value| value.to_str().is_err()) {
        let readable = head.headers.iter().filter(|(_, value)| value.to_str().is_ok());
        head.headers = readable.map(|(name, value)| (name.clone(), value.clone())).collect::<HeaderMap>();
    }
}

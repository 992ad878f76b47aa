//! Why one attempt at a request failed, and whether another could fare better.

use std::error::Error as StdError;
use std::io::{self, ErrorKind};
use std::time::Duration;
use std::{fmt, iter};

use http::{StatusCode, response};
use object_store::client::{HttpError, HttpErrorKind};
use quick_xml::events::Event;
use serde::Deserialize;

use semiont_disk::error::Error;
use semiont_disk::os;

pub const CREDENTIALS: &str = "ERR_S3_CREDENTIALS";
pub const NO_SUCH_BUCKET: &str = "ERR_S3_NO_SUCH_BUCKET";
pub const REQUEST: &str = "ERR_S3_REQUEST";
pub const TLS: &str = "ERR_S3_TLS";
pub const CONNECTION_LOST: &str = "ECONNRESET";
pub const DENIED: &str = "EACCES";
pub const TIMED_OUT: &str = "ETIMEDOUT";

const BAD_CREDENTIALS: [&str; 6] = [
    "InvalidAccessKeyId",
    "SignatureDoesNotMatch",
    "InvalidToken",
    "ExpiredToken",
    "TokenRefreshRequired",
    "InvalidSecurity",
];
/// Parts of the names of errors that are worth another attempt, whatever the status. Servers vary
/// them, as in `KMS.ThrottlingException` and `SlowDownWrite`.
const TRANSIENT: [&str; 16] = [
    "InternalError",
    "InternalFailure",
    "ServiceUnavailable",
    "IDPCommunicationError",
    "SlowDown",
    "Throttl",
    "TooManyRequests",
    "RequestLimitExceeded",
    "BandwidthLimitExceeded",
    "RequestTimeout",
    "OperationAborted",
    "ConditionalRequestConflict",
    // The rest mean damage on the way to the server.
    "IncompleteBody",
    "BadDigest",
    "XAmzContentSHA256Mismatch",
    "XAmzContentChecksumMismatch",
];

pub type Attempt<T> = Result<T, Failure>;

#[derive(Debug, Clone)]
pub struct Failure {
    pub code: &'static str,
    pub reason: String,
    pub is_transient: bool,
    pub status: Option<StatusCode>,
    /// S3's own name for it, such as `NoSuchKey`.
    pub s3_code: Option<String>,
}

/// The rest of an error's body can echo the request, with its session token.
#[derive(Default, Deserialize)]
#[serde(rename_all = "PascalCase", default)]
struct ErrorBody {
    code: Option<String>,
    message: Option<String>,
    /// The token service nests its errors.
    error: Option<Box<ErrorBody>>,
}

impl Failure {
    pub fn lasting(code: &'static str, reason: impl Into<String>) -> Self {
        Self { code, reason: reason.into(), is_transient: false, status: None, s3_code: None }
    }

    pub fn transient(code: &'static str, reason: impl Into<String>) -> Self {
        Self { is_transient: true, ..Self::lasting(code, reason) }
    }

    pub fn silence(duration: Duration) -> Self {
        Self::transient(TIMED_OUT, format!("the connection was idle for {} ms", duration.as_millis()))
    }

    /// For a source of credentials: under its code, a timeout would get all the retries.
    pub fn final_silence(duration: Duration) -> Self {
        Self { is_transient: false, ..Self::silence(duration) }
    }

    pub fn of_response(head: &response::Parts, body: &[u8]) -> Self {
        let parsed: ErrorBody = quick_xml::de::from_reader(body).unwrap_or_default();
        let ErrorBody { code: s3_code, message, .. } = match parsed.error {
            Some(nested) => *nested,
            None => parsed,
        };
        let (status, name) = (head.status, s3_code.as_deref().unwrap_or(""));
        let mut reason = format!("the server answered {}", status.as_u16());
        reason.extend(s3_code.as_deref().or(status.canonical_reason()).map(|name| format!(" {name}")));
        reason.extend(message.map(|message| format!(": {message}")));
        if let Some(region) = head.headers.get("x-amz-bucket-region").and_then(|it| it.to_str().ok()) {
            reason += &format!(" (the bucket is in the region {region})");
        }
        let code = match status.as_u16() {
            _ if name == "NoSuchBucket" => NO_SUCH_BUCKET,
            _ if BAD_CREDENTIALS.contains(&name) => CREDENTIALS,
            401 => CREDENTIALS,
            _ if name == "AccessDenied" => DENIED,
            403 if name.is_empty() => DENIED,
            _ => REQUEST,
        };
        let is_transient = matches!(status.as_u16(), 408 | 429 | 500 | 502..=504)
            || TRANSIENT.iter().any(|part| name.contains(part));
        let reason = reason.replace(char::is_control, " ");
        Self { code, reason, is_transient, status: Some(status), s3_code }
    }

    pub fn of_connection(error: reqwest::Error) -> Self {
        // The URL of the token service holds a token.
        let error = error.without_url();
        let reason = causes(&error).last().map(ToString::to_string).unwrap_or_default();
        if causes(&error).any(|cause| cause.is::<rustls::Error>()) {
            let code = if error.is_connect() { TLS } else { CONNECTION_LOST };
            return Self {
                is_transient: code != TLS,
                ..Self::lasting(code, format!("TLS failed: {reason}"))
            };
        }
        let io_error = causes(&error).filter_map(|cause| cause.downcast_ref::<io::Error>()).last();
        let code = match io_error.map(io::Error::kind) {
            _ if error.is_dns() => "ENOTFOUND",
            _ if error.is_timeout() => TIMED_OUT,
            Some(ErrorKind::ConnectionRefused) => "ECONNREFUSED",
            Some(ErrorKind::HostUnreachable) => "EHOSTUNREACH",
            Some(ErrorKind::NetworkUnreachable) => "ENETUNREACH",
            _ if io_error.and_then(os::name_error).is_some_and(|(name, ..)| name == "EMFILE") => "EMFILE",
            _ => CONNECTION_LOST,
        };
        let what = if error.is_connect() { "no connection could be made" } else { "the connection was lost" };
        Self::transient(code, format!("{what}: {reason}"))
    }

    /// Only S3's own word counts. A bare 404 may come from a missing bucket or a wrong endpoint.
    pub fn is_missing_key(&self) -> bool {
        self.s3_code.as_deref() == Some("NoSuchKey")
    }

    /// Whether the server takes no checksum headers, as against finding a checksum wrong.
    pub fn refuses_checksums(&self) -> bool {
        let reason = self.reason.to_ascii_lowercase();
        let is_unknown =
            ["unsupported", "not supported", "not implemented"].iter().any(|it| reason.contains(it));
        self.status == Some(StatusCode::NOT_IMPLEMENTED)
            || self.s3_code.as_deref() == Some("NotImplemented")
            || (self.status == Some(StatusCode::BAD_REQUEST) && reason.contains("checksum") && is_unknown)
    }

    pub fn into_error(self, context: &str, path: String) -> Error {
        let mut error = Error::new(self.code, format!("{context}: {}", self.reason)).with("path", path);
        error.fields.extend(self.status.map(|status| ("status".to_owned(), status.as_u16().into())));
        error.fields.extend(self.s3_code.map(|code| ("s3Code".to_owned(), code.into())));
        error
    }
}

/// S3 reports some failures under the status 200, which it sent before it began the work.
pub fn is_error_document(body: &[u8]) -> bool {
    let mut reader = quick_xml::Reader::from_reader(body);
    loop {
        match reader.read_event() {
            Ok(Event::Start(root) | Event::Empty(root)) => {
                return matches!(root.local_name().as_ref(), b"Error" | b"ErrorResponse");
            }
            Ok(Event::Eof) | Err(_) => return false,
            Ok(_) => {}
        }
    }
}

/// `io::Error::source` passes over the error that it wraps, so this looks inside.
fn causes<'a>(error: &'a (dyn StdError + 'static)) -> impl Iterator<Item = &'a (dyn StdError + 'static)> {
    iter::successors(Some(error), |&error| match error.downcast_ref::<io::Error>() {
        Some(wrapper) => wrapper.get_ref().map(|inner| inner as _),
        None => error.source(),
    })
}

fn recover(error: &(dyn StdError + 'static)) -> Failure {
    let ours = causes(error).find_map(|cause| cause.downcast_ref::<Failure>());
    ours.cloned().unwrap_or_else(|| Failure::lasting(REQUEST, error.to_string()))
}

// A failure travels through `object_store` whole, since its own errors hide what S3 answered.
impl From<Failure> for HttpError {
    fn from(failure: Failure) -> Self {
        Self::new(HttpErrorKind::Unknown, failure)
    }
}

impl From<HttpError> for Failure {
    fn from(error: HttpError) -> Self {
        recover(&error)
    }
}

impl From<object_store::Error> for Failure {
    fn from(error: object_store::Error) -> Self {
        recover(&error)
    }
}

impl fmt::Display for Failure {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&self.reason)
    }
}

impl StdError for Failure {}

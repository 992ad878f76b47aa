//! Signs requests, and has the server refuse bytes that were damaged on the way. Some servers
//! check the signed SHA-256 and others the checksum header, so both are sent, from one hashing.

use std::fmt;
use std::sync::Arc;

use async_trait::async_trait;
use base64::prelude::{BASE64_STANDARD, Engine};
use bytes::Bytes;
use http::HeaderValue;
use object_store::ClientOptions;
use object_store::aws::{AwsAuthorizer, AwsCredential};
use object_store::client::{HttpClient, HttpConnector, HttpError, HttpRequest, HttpResponse, HttpService};

use crate::credentials::Provider;
use crate::failure::{Attempt, CREDENTIALS, Failure, is_error_document};
use crate::transport::Transport;
use semiont_store::checksum::Checksum;

const CHECKSUM_HEADER: &str = "x-amz-checksum-sha256";
/// Says that the parts of an upload will have the header above.
const ALGORITHM_HEADER: &str = "x-amz-checksum-algorithm";

#[derive(Clone)]
pub struct Signer {
    pub transport: Transport,
    pub credentials: Provider,
    pub region: String,
    /// Without them, a body's SHA-256 is still signed.
    pub sends_checksum_headers: bool,
}

impl fmt::Debug for Signer {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("Signer").finish_non_exhaustive()
    }
}

impl Signer {
    /// Reads a whole answer that is not content, and so may hold an error in spite of its status.
    pub async fn fetch_document(&self, mut request: HttpRequest) -> Attempt<Bytes> {
        let credential = self.sign(&mut request).await?;
        let response = self.transport.send(request).await.map_err(|it| self.failed(it, &credential))?;
        let (head, body) = response.into_parts();
        let body = body.bytes().await?;
        if is_error_document(&body) {
            return Err(self.failed(Failure::of_response(&head, &body), &credential));
        }
        Ok(body)
    }

    /// A [`Checksum`] among the request's extensions is taken as that of its body.
    async fn sign(&self, request: &mut HttpRequest) -> Attempt<Arc<AwsCredential>> {
        if let Some(known) = request.extensions().get::<Checksum>() {
            let value = BASE64_STANDARD.encode(known.as_bytes()).try_into().expect("Base64 is ASCII");
            request.headers_mut().insert(CHECKSUM_HEADER, value);
        }
        let digest = request.headers().get(CHECKSUM_HEADER).and_then(|it| BASE64_STANDARD.decode(it).ok());
        if !self.sends_checksum_headers {
            request.headers_mut().remove(CHECKSUM_HEADER);
            request.headers_mut().remove(ALGORITHM_HEADER);
        }
        let credential = self.credential().await?;
        AwsAuthorizer::new(&credential, "s3", &self.region).try_authorize(request, digest.as_deref())?;
        Ok(credential)
    }

    fn failed(&self, failure: Failure, used: &Arc<AwsCredential>) -> Failure {
        without_secrets(self.credentials.learn(failure, used), used)
    }

    async fn credential(&self) -> Attempt<Arc<AwsCredential>> {
        let credential = self.credentials.get().await.map_err(|cause| Failure {
            code: CREDENTIALS,
            reason: format!("no credentials could be had: {cause}"),
            ..cause
        })?;
        // `object_store` would panic.
        if credential.token.iter().chain([&credential.key_id]).any(|it| HeaderValue::from_str(it).is_err()) {
            return Err(Failure::lasting(CREDENTIALS, "the credentials hold a control character"));
        }
        Ok(credential)
    }
}

fn without_secrets(mut failure: Failure, credential: &AwsCredential) -> Failure {
    // Anything shorter is no secret, and would match ordinary words.
    const SHORTEST_SECRET: usize = 8;
    let secrets = credential.token.iter().chain([&credential.secret_key, &credential.key_id]);
    for secret in secrets.filter(|secret| secret.len() >= SHORTEST_SECRET) {
        failure.reason = failure.reason.replace(secret, "[hidden]");
    }
    failure
}

#[async_trait]
impl HttpService for Signer {
    async fn call(&self, mut request: HttpRequest) -> Result<HttpResponse, HttpError> {
        let credential = self.sign(&mut request).await?;
        Ok(self.transport.send(request).await.map_err(|failure| self.failed(failure, &credential))?)
    }
}

impl HttpConnector for Signer {
    fn connect(&self, _options: &ClientOptions) -> object_store::Result<HttpClient> {
        Ok(HttpClient::new(self.clone()))
    }
}

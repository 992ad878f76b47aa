//! Signs requests, and has the server refuse bytes that were damaged on the way. Some servers
//! check the signed SHA-256 and others the checksum header, so both are sent, from one hashing.

use std::sync::Arc;

use async_trait::async_trait;
use base64::prelude::{BASE64_STANDARD, Engine};
use http::HeaderValue;
use object_store::ClientOptions;
use object_store::aws::{AwsAuthorizer, AwsCredential, AwsCredentialProvider};
use object_store::client::{HttpClient, HttpConnector, HttpError, HttpRequest, HttpResponse, HttpService};
use tokio::time::timeout;

use crate::failure::{Attempt, CREDENTIALS, Failure};
use crate::transport::Transport;
use semiont_store::checksum::Checksum;

const CHECKSUM_HEADER: &str = "x-amz-checksum-sha256";

#[derive(Debug, Clone)]
pub struct Signer {
    pub transport: Transport,
    pub credentials: AwsCredentialProvider,
    pub region: String,
}

impl Signer {
    /// A [`Checksum`] among the request's extensions is taken as that of its body.
    pub async fn send(&self, mut request: HttpRequest) -> Attempt<HttpResponse> {
        if let Some(known) = request.extensions().get::<Checksum>() {
            let value = BASE64_STANDARD.encode(known.as_bytes()).try_into().expect("Base64 is ASCII");
            request.headers_mut().insert(CHECKSUM_HEADER, value);
        }
        let digest = request.headers().get(CHECKSUM_HEADER).and_then(|it| BASE64_STANDARD.decode(it).ok());
        let credential = self.credential().await?;
        AwsAuthorizer::new(&credential, "s3", &self.region).try_authorize(&mut request, digest.as_deref())?;
        self.transport.send(request).await.map_err(|failure| without_secrets(failure, &credential))
    }

    async fn credential(&self) -> Attempt<Arc<AwsCredential>> {
        // Callers take turns to ask, so each would add a silent service's whole timeout to the next's.
        let patience = self.transport.idle_timeout;
        let answer = timeout(patience, self.credentials.get_credential()).await;
        let silence = |_| Failure { is_transient: false, ..Failure::silence(patience) };
        let credential = answer.map_err(silence).and_then(|it| Ok(it?)).map_err(|cause| Failure {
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
    async fn call(&self, request: HttpRequest) -> Result<HttpResponse, HttpError> {
        Ok(self.send(request).await?)
    }
}

impl HttpConnector for Signer {
    fn connect(&self, _options: &ClientOptions) -> object_store::Result<HttpClient> {
        Ok(HttpClient::new(self.clone()))
    }
}

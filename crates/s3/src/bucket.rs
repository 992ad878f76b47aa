//! Requests on single objects. A `name` is a whole key in the bucket, the prefix included.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use http::{Method, StatusCode};
use object_store::aws::{self, AmazonS3, AmazonS3Builder, AwsCredential};
use object_store::client::HttpRequestBody;
use object_store::path::Path;
use object_store::{
    Attribute, Attributes, GetOptions, GetResult, ObjectMeta, ObjectStore, ObjectStoreExt, PutOptions,
    PutPayload, StaticCredentialProvider,
};
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, utf8_percent_encode};
use serde::de::DeserializeOwned;
use tokio::sync::Semaphore;

use crate::checksum_header::ChecksumHeader;
use crate::config::{Config, Settings};
use crate::credentials;
use crate::environment::Environment;
use crate::failure::{Attempt, CONNECTION_LOST, CREDENTIALS, DENIED, Failure, NO_SUCH_BUCKET, REQUEST};
use crate::retry::{Backoff, single_attempt};
use crate::signing::Signer;
use crate::transport::Transport;
use crate::trust::Trust;
use semiont_disk::error::{Error, INTERNAL, Result};
use semiont_store::checksum::Checksum;
use semiont_store::media_type::MediaType;

/// For all the uploads of one store.
pub const MIB_IN_FLIGHT: usize = 128;
const ESCAPED_IN_QUERY: &AsciiSet = &NON_ALPHANUMERIC.remove(b'-').remove(b'.').remove(b'_').remove(b'~');
const ESCAPED_IN_PATH: &AsciiSet = &ESCAPED_IN_QUERY.remove(b'/');

pub struct Bucket {
    pub settings: Settings,
    pub client: AmazonS3,
    object_checksums: ChecksumHeader,
    /// Its clients compute the SHA-256 of each part themselves.
    pub part_checksums: ChecksumHeader,
    /// Whether the server has taken a part with a checksum header.
    pub takes_part_checksums: AtomicBool,
    /// One permit for each MiB of parts that may be on their way at once.
    pub room_for_parts: Arc<Semaphore>,
    signer: Signer,
}

impl Bucket {
    pub fn new(config: &Config, env: &Environment) -> Result<Self> {
        let settings = config.settle(env)?;
        let transport = Transport { trust: Trust::new(env), idle_timeout: settings.idle_timeout };
        let credentials = credentials::provider(config.credentials.as_ref(), env, &settings, &transport)?;
        let signer =
            Signer { transport, credentials, region: settings.region.clone(), sends_checksum_headers: true };
        // The signer has the real ones. Given none, `object_store` would turn to the instance.
        let no_keys = AwsCredential { key_id: String::new(), secret_key: String::new(), token: None };
        let builder = AmazonS3Builder::new()
            .with_bucket_name(&settings.bucket)
            // In this style the endpoint is taken as the bucket's whole URL.
            .with_virtual_hosted_style_request(true)
            .with_endpoint(&settings.bucket_url)
            .with_credentials(Arc::new(StaticCredentialProvider::new(no_keys)))
            .with_skip_signature(true)
            .with_http_connector(signer.clone())
            .with_retry(single_attempt())
            .with_disable_bulk_delete(true);
        let build =
            |builder: AmazonS3Builder| builder.build().map_err(|it| Error::new(INTERNAL, it.to_string()));
        let checksum_header = |builder: AmazonS3Builder| -> Result<_> {
            let without = Signer { sends_checksum_headers: false, ..signer.clone() };
            let (with, without) = (build(builder.clone())?, build(builder.with_http_connector(without))?);
            Ok(ChecksumHeader::new(with, without, settings.sends_checksum_headers))
        };
        Ok(Self {
            client: build(builder.clone())?,
            object_checksums: checksum_header(builder.clone())?,
            part_checksums: checksum_header(builder.with_checksum_algorithm(aws::Checksum::SHA256))?,
            takes_part_checksums: false.into(),
            settings,
            room_for_parts: Arc::new(Semaphore::new(MIB_IN_FLIGHT)),
            signer,
        })
    }

    /// The name of a path below the store's root. `Path::from` would write `~` as `%7E`.
    pub fn name(&self, relative_path: &str) -> Result<Path> {
        Path::parse(format!("{}{relative_path}", self.settings.prefix))
            .map_err(|cause| Error::new(REQUEST, format!("Invalid S3 key: {cause}")))
    }

    pub fn url(&self, name: impl AsRef<str>) -> String {
        format!("s3://{}/{}", self.settings.bucket, name.as_ref())
    }

    /// `action` completes "Could not …".
    pub fn error(&self, action: &str, name: impl AsRef<str>, failure: Failure) -> Error {
        let url = self.url(name);
        failure.into_error(&format!("Could not {action} '{url}' at {}", self.settings.bucket_url), url)
    }

    pub async fn retry<T, Step: Future<Output = Attempt<T>>>(
        &self,
        action: &str,
        name: impl AsRef<str>,
        step: impl Fn() -> Step,
    ) -> Result<T> {
        let mut backoff = Backoff::new(self.settings.max_retries);
        loop {
            if let Some(outcome) = backoff.judge(step().await).await {
                return outcome.map_err(|failure| self.error(action, name, failure));
            }
        }
    }

    pub async fn try_get(&self, name: &Path, options: GetOptions) -> Attempt<Option<GetResult>> {
        match self.client.get_opts(name, options).await.map_err(Failure::from) {
            Err(failure) if failure.is_missing_key() => Ok(None),
            outcome => outcome.map(Some),
        }
    }

    pub async fn try_head(&self, name: &Path) -> Attempt<Option<ObjectMeta>> {
        match self.client.head(name).await.map_err(Failure::from) {
            // The answer to a HEAD has no body, so a missing bucket looks like a missing key.
            Err(failure) if failure.status.is_some() && !failure.is_transient => match self.probe(name).await
            {
                // It came into being just now, and is empty.
                Err(failure) if is_beyond_the_end(&failure) => Ok(Some(self.client.head(name).await?)),
                outcome => outcome,
            },
            outcome => outcome.map(Some),
        }
    }

    pub async fn head(&self, name: &Path) -> Result<Option<ObjectMeta>> {
        self.retry("look up", name, || self.try_head(name)).await
    }

    /// Never conditional: writing again is what repairs a damaged object and makes it young.
    pub async fn put(
        &self,
        name: &Path,
        content: PutPayload,
        media_type: &MediaType,
        checksum: Checksum,
    ) -> Result<()> {
        let (header, content) = (&self.object_checksums, &content);
        let put = |sends_header| async move {
            let mut options = PutOptions::from(attributes_of(media_type));
            options.extensions.insert(checksum);
            match header.client(sends_header).put_opts(name, content.clone(), options).await {
                Ok(_) => Ok(()),
                Err(cause) => Err(self.explain(name, header.learn(cause.into(), sends_header)).await),
            }
        };
        self.retry("write", name, || async {
            let sends_header = header.is_sent();
            match put(sends_header).await {
                Err(failure) if sends_header && failure.refuses_checksums() => put(false).await,
                outcome => outcome,
            }
        })
        .await
    }

    pub async fn try_delete(&self, name: &Path) -> Attempt<()> {
        match self.client.delete(name).await.map_err(Failure::from) {
            Err(failure) if failure.is_missing_key() => Ok(()),
            outcome => outcome,
        }
    }

    pub async fn delete(&self, name: &Path) -> Result<()> {
        self.retry("delete", name, || self.try_delete(name)).await
    }

    /// Sends a request that `object_store` does not offer, and reads the XML of its answer.
    pub async fn try_request<Answer: DeserializeOwned>(
        &self,
        method: Method,
        name: Option<&Path>,
        query: &[(&str, &str)],
        headers: &[(&str, &str)],
    ) -> Attempt<Answer> {
        let path = name.map(|name| format!("/{}", escape_path(name))).unwrap_or_default();
        let pairs = query
            .iter()
            .map(|(key, value)| format!("{key}={}", utf8_percent_encode(value, ESCAPED_IN_QUERY)));
        let url = format!("{}{path}?{}", self.settings.bucket_url, pairs.collect::<Vec<_>>().join("&"));
        let request = http::Request::builder().method(method).uri(url.trim_end_matches('?'));
        let request = (headers.iter().fold(request, |request, (key, value)| request.header(*key, *value)))
            .body(HttpRequestBody::empty())
            .map_err(|cause| Failure::lasting(REQUEST, cause.to_string()))?;
        let body = self.signer.fetch_document(request).await?;
        quick_xml::de::from_reader(body.as_ref()).map_err(|cause| {
            Failure::transient(REQUEST, format!("the answer is not that of an S3 server: {cause}"))
        })
    }

    /// The smallest request whose refusal comes with a reason.
    async fn probe(&self, name: &Path) -> Attempt<Option<ObjectMeta>> {
        Ok(self.try_get(name, GetOptions::new().with_range(Some(0..1))).await?.map(|found| found.meta))
    }

    /// Looks for the cause behind a failed write. A server that refuses a long body hangs up, and
    /// its reason can be lost. One that makes buckets on demand denies access to a missing one.
    pub async fn explain(&self, name: &Path, failure: Failure) -> Failure {
        if !matches!(failure.code, CONNECTION_LOST | DENIED) {
            return failure;
        }
        let refusal = self.probe(name).await.err();
        refusal.filter(|it| matches!(it.code, CREDENTIALS | NO_SUCH_BUCKET)).unwrap_or(failure)
    }
}

pub fn is_beyond_the_end(failure: &Failure) -> bool {
    failure.status == Some(StatusCode::RANGE_NOT_SATISFIABLE)
}

pub fn escape_path(name: &Path) -> impl std::fmt::Display {
    utf8_percent_encode(name.as_ref(), ESCAPED_IN_PATH)
}

pub fn attributes_of(media_type: &MediaType) -> Attributes {
    // A header carries only ASCII. The key still says what the type is.
    let name = Some(media_type.as_str()).filter(|name| !name.is_empty() && name.is_ascii());
    Attributes::from_iter([(Attribute::ContentType, name.unwrap_or("application/octet-stream").to_owned())])
}

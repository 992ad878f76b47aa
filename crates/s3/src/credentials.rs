//! Decides who signs. `object_store` fetches and renews the credentials that expire.

use std::sync::Arc;

use async_trait::async_trait;
use http::uri::Scheme;
use object_store::aws::{
    AmazonS3Builder, AmazonS3ConfigKey as Setting, AwsCredential, AwsCredentialProvider,
};
use object_store::client::{HttpClient, HttpConnector, HttpError, HttpRequest, HttpResponse, HttpService};
use object_store::{ClientConfigKey, ClientOptions, StaticCredentialProvider};

use crate::config::{Credentials, Settings};
use crate::environment::Environment;
use crate::failure::{CREDENTIALS, Failure, TIMED_OUT};
use crate::retry::single_attempt;
use crate::transport::Transport;
use semiont_disk::error::{Error, Result};

const INSTANCE_SWITCH: &str = "SEMIONT_CONTENT_INSTANCE_CREDENTIALS";

/// A variable, and the setting of `object_store` that takes its value.
type Variable = (&'static str, Setting);

/// The variables that each service needs, in the order that `object_store` prefers the services.
const SERVICES: [&[Variable]; 3] = [
    &[("AWS_WEB_IDENTITY_TOKEN_FILE", Setting::WebIdentityTokenFile), ("AWS_ROLE_ARN", Setting::RoleArn)],
    &[("AWS_CONTAINER_CREDENTIALS_RELATIVE_URI", Setting::ContainerCredentialsRelativeUri)],
    &[
        ("AWS_CONTAINER_CREDENTIALS_FULL_URI", Setting::ContainerCredentialsFullUri),
        ("AWS_CONTAINER_AUTHORIZATION_TOKEN_FILE", Setting::ContainerAuthorizationTokenFile),
    ],
];
const OPTIONAL: [Variable; 3] = [
    ("AWS_ROLE_SESSION_NAME", Setting::RoleSessionName),
    ("AWS_ENDPOINT_URL_STS", Setting::StsEndpoint),
    ("AWS_EC2_METADATA_SERVICE_ENDPOINT", Setting::MetadataEndpoint),
];

pub fn provider(
    chosen: Option<&Credentials>,
    env: &Environment,
    settings: &Settings,
    transport: &Transport,
) -> Result<AwsCredentialProvider> {
    let needed: &[Variable] = match chosen {
        Some(Credentials::Keys { access_key_id, secret_access_key, session_token }) => {
            return fixed([
                ("credentials.accessKeyId", Some(access_key_id)),
                ("credentials.secretAccessKey", Some(secret_access_key)),
                ("credentials.sessionToken", session_token.as_deref()),
            ]);
        }
        Some(Credentials::Instance) => &[],
        None => {
            let keys = ["AWS_ACCESS_KEY_ID", "AWS_SECRET_ACCESS_KEY", "AWS_SESSION_TOKEN"]
                .map(|name| (name, env.get(name)));
            if keys[..2].iter().any(|(_, value)| value.is_some()) {
                return fixed(keys);
            }
            service_in(env)?
        }
    };
    // With no service's variables, `object_store` turns to the instance.
    let mut builder = AmazonS3Builder::new()
        .with_bucket_name(&settings.bucket)
        .with_region(&settings.region)
        .with_retry(single_attempt())
        .with_http_connector(ServiceLine { transport: transport.clone(), allows_http: true });
    for (name, setting) in needed.iter().chain(&OPTIONAL) {
        if let Some(value) = env.get(name) {
            let is_base_url = *setting == Setting::MetadataEndpoint;
            builder =
                builder.with_config(*setting, if is_base_url { value.trim_end_matches('/') } else { value });
        }
    }
    let client = builder.build().map_err(|cause| Error::new(CREDENTIALS, cause.to_string()))?;
    Ok(Arc::clone(client.credentials()))
}

fn service_in(env: &Environment) -> Result<&'static [Variable]> {
    let is_set = |(name, _): &Variable| env.get(name).is_some();
    if let Some(service) = SERVICES.into_iter().find(|service| service.iter().all(is_set)) {
        return Ok(service);
    }
    if env.is_on(INSTANCE_SWITCH) {
        return Ok(&[]);
    }
    let half_set = SERVICES.into_iter().find_map(|service| {
        Some((service.iter().find(|it| is_set(it))?.0, service.iter().find(|it| !is_set(it))?.0))
    });
    let reason = match half_set {
        Some((set, unset)) => format!("{set} is set, but {unset} is not"),
        None => format!(
            "pass credentials, or set AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY. For the role of an EC2 \
             instance, pass credentials: 'instance' or set {INSTANCE_SWITCH}=true"
        ),
    };
    Err(Error::new(CREDENTIALS, format!("No S3 credentials: {reason}")))
}

/// Takes the key's id, its secret and a session token, each with the name that the user knows it by.
fn fixed(keys: [(&str, Option<&str>); 3]) -> Result<AwsCredentialProvider> {
    let invalid =
        |name: &str, flaw: &str| Error::new(CREDENTIALS, format!("Invalid S3 credentials: {name} {flaw}"));
    if let Some((name, _)) =
        keys.iter().find(|(_, value)| value.is_some_and(|it| it.contains(char::is_control)))
    {
        return Err(invalid(name, "holds a line break or another control character"));
    }
    let [id, secret, token] = keys.map(|(name, value)| {
        value
            .filter(|it| !it.is_empty())
            .map(str::to_owned)
            .ok_or_else(|| invalid(name, "is missing or empty"))
    });
    let credential = AwsCredential { key_id: id?, secret_key: secret?, token: token.ok() };
    Ok(Arc::new(StaticCredentialProvider::new(credential)))
}

/// The way to a credential service.
#[derive(Debug)]
struct ServiceLine {
    transport: Transport,
    allows_http: bool,
}

impl HttpConnector for ServiceLine {
    fn connect(&self, options: &ClientOptions) -> object_store::Result<HttpClient> {
        let allows_http =
            options.get_config_value(&ClientConfigKey::AllowHttp).is_some_and(|it| it == "true");
        Ok(HttpClient::new(Self { transport: self.transport.clone(), allows_http }))
    }
}

#[async_trait]
impl HttpService for ServiceLine {
    async fn call(&self, request: HttpRequest) -> std::result::Result<HttpResponse, HttpError> {
        let host = request.uri().host().unwrap_or_default().to_owned();
        if !self.allows_http && request.uri().scheme() != Some(&Scheme::HTTPS) {
            return Err(Failure::lasting(CREDENTIALS, format!("{host} must be asked over HTTPS")).into());
        }
        self.transport.send(request).await.map_err(|failure| {
            // The service's own words could quote the token that it was sent.
            let reason = match (failure.status, &failure.s3_code) {
                (Some(status), Some(name)) => format!("it answered {} {name:?}", status.as_u16()),
                (Some(status), None) => format!("it answered {status}"),
                (None, _) => failure.reason,
            };
            let reason = format!("the service at {host} failed: {reason}");
            // Under its new code, a timeout would get all the retries.
            let is_transient = failure.is_transient && failure.code != TIMED_OUT;
            Failure { is_transient, ..Failure::lasting(CREDENTIALS, reason) }.into()
        })
    }
}

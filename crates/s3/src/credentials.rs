//! Decides who signs.

use std::sync::Arc;
use std::time::Duration;

use async_trait::async_trait;
use http::uri::Scheme;
use object_store::aws::{
    AmazonS3Builder, AmazonS3ConfigKey as Setting, AwsCredential, AwsCredentialProvider,
};
use object_store::client::{HttpClient, HttpConnector, HttpError, HttpRequest, HttpResponse, HttpService};
use object_store::{ClientConfigKey, ClientOptions};
use tokio::time::timeout;

use crate::config::{Credentials, Settings};
use crate::environment::Environment;
use crate::failure::{Attempt, CREDENTIALS, Failure};
use crate::renewal::Renewing;
use crate::retry::single_attempt;
use crate::transport::Transport;
use crate::{container, function};
use semiont_disk::error::{Error, Result};

const INSTANCE_SWITCH: &str = "SEMIONT_CONTENT_INSTANCE_CREDENTIALS";
const TOKEN_FILE: &str = "AWS_WEB_IDENTITY_TOKEN_FILE";
const ROLE: &str = "AWS_ROLE_ARN";

#[derive(Clone)]
pub enum Provider {
    Fixed(Arc<AwsCredential>),
    Renewing(Arc<Renewing>),
    /// `object_store` fetches and renews these.
    Role {
        source: AwsCredentialProvider,
        patience: Duration,
    },
}

impl Provider {
    pub async fn get(&self) -> Attempt<Arc<AwsCredential>> {
        match self {
            Self::Fixed(credential) => Ok(Arc::clone(credential)),
            Self::Renewing(renewing) => renewing.get().await,
            // Callers take turns to ask, so each would add a silent service's whole timeout to the next's.
            Self::Role { source, patience } => {
                let answer = timeout(*patience, source.get_credential()).await;
                Ok(answer.map_err(|_| Failure::final_silence(*patience))??)
            }
        }
    }

    /// Hands back the failure of a request that `used` signed. Refused credentials are asked for anew.
    pub fn learn(&self, mut failure: Failure, used: &Arc<AwsCredential>) -> Failure {
        if let (Self::Renewing(renewing), CREDENTIALS) = (self, failure.code) {
            renewing.forget(used);
            failure.is_transient |=
                matches!(failure.s3_code.as_deref(), Some("ExpiredToken" | "TokenRefreshRequired"));
        }
        failure
    }
}

pub fn provider(
    chosen: Option<&Credentials>,
    env: &Environment,
    settings: &Settings,
    transport: &Transport,
) -> Result<Provider> {
    let renewing = |issuer| Ok(Provider::Renewing(Renewing::new(issuer, settings.idle_timeout)));
    let instance = || {
        let endpoint = env.get("AWS_EC2_METADATA_SERVICE_ENDPOINT").map(|url| url.trim_end_matches('/'));
        role(&[(Setting::MetadataEndpoint, endpoint)], settings, transport)
    };
    match chosen {
        Some(Credentials::Keys { access_key_id, secret_access_key, session_token }) => {
            return fixed([
                ("credentials.accessKeyId", Some(access_key_id)),
                ("credentials.secretAccessKey", Some(secret_access_key)),
                ("credentials.sessionToken", session_token.as_deref()),
            ]);
        }
        Some(Credentials::Function(function)) => return renewing(function::issuer(Arc::clone(function))),
        Some(Credentials::Instance) => return instance(),
        None => {}
    }
    let keys =
        ["AWS_ACCESS_KEY_ID", "AWS_SECRET_ACCESS_KEY", "AWS_SESSION_TOKEN"].map(|name| (name, env.get(name)));
    if keys[..2].iter().any(|(_, value)| value.is_some()) {
        fixed(keys)
    } else if env.get(TOKEN_FILE).and(env.get(ROLE)).is_some() {
        let web_identity = [
            (Setting::WebIdentityTokenFile, env.get(TOKEN_FILE)),
            (Setting::RoleArn, env.get(ROLE)),
            (Setting::RoleSessionName, env.get("AWS_ROLE_SESSION_NAME")),
            (Setting::StsEndpoint, Some(settings.token_service_url.as_str())),
        ];
        role(&web_identity, settings, transport)
    } else if let Some(service) = container::Service::named_in(env)? {
        renewing(service.issuer(transport.clone()))
    } else if env.is_on(INSTANCE_SWITCH) {
        instance()
    } else {
        Err(none_in(env))
    }
}

/// Without the settings of a web identity, `object_store` turns to the instance.
fn role(source: &[(Setting, Option<&str>)], settings: &Settings, transport: &Transport) -> Result<Provider> {
    let builder = AmazonS3Builder::new()
        .with_bucket_name(&settings.bucket)
        .with_region(&settings.region)
        .with_retry(single_attempt())
        .with_http_connector(ServiceLine { transport: transport.clone(), allows_http: true });
    let given = source.iter().filter_map(|&(setting, value)| Some((setting, value?)));
    let client =
        (given.fold(builder, |builder, (setting, value)| builder.with_config(setting, value)).build())
            .map_err(|cause| Error::new(CREDENTIALS, cause.to_string()))?;
    Ok(Provider::Role { source: Arc::clone(client.credentials()), patience: settings.idle_timeout })
}

fn none_in(env: &Environment) -> Error {
    let pairs = [(TOKEN_FILE, ROLE), (ROLE, TOKEN_FILE), (container::TOKEN_FILE, container::FULL_URI)];
    let reason = match pairs.into_iter().find(|(name, _)| env.get(name).is_some()) {
        Some((set, unset)) => format!("{set} is set, but {unset} is not"),
        None => format!(
            "pass credentials, or set AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY. For the role of an EC2 \
             instance, pass credentials: 'instance' or set {INSTANCE_SWITCH}=true"
        ),
    };
    Error::new(CREDENTIALS, format!("No S3 credentials: {reason}"))
}

/// Takes the key's id, its secret and a session token, each with the name that the user knows it by.
fn fixed(keys: [(&str, Option<&str>); 3]) -> Result<Provider> {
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
    Ok(Provider::Fixed(Arc::new(credential)))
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
        let host = request.uri().host().unwrap_or_default();
        if !self.allows_http && request.uri().scheme() != Some(&Scheme::HTTPS) {
            return Err(Failure::lasting(CREDENTIALS, format!("{host} must be asked over HTTPS")).into());
        }
        Ok(self.transport.ask_for_credentials(request).await?)
    }
}

//! Credentials from the service that ECS, EKS and their likes offer to a container.

use std::net::{IpAddr, Ipv4Addr, Ipv6Addr};

use futures_util::FutureExt;
use http::header::AUTHORIZATION;
use http::{HeaderValue, Uri};
use http_body_util::{BodyExt, Limited};
use object_store::client::{HttpRequest, HttpRequestBody};

use crate::environment::Environment;
use crate::failure::{Attempt, CREDENTIALS, Failure};
use crate::renewal::{Issued, Issuer};
use crate::transport::{MAX_DOCUMENT, Transport};
use semiont_disk::error::{Error, Result};

const RELATIVE_URI: &str = "AWS_CONTAINER_CREDENTIALS_RELATIVE_URI";
pub const FULL_URI: &str = "AWS_CONTAINER_CREDENTIALS_FULL_URI";
const TOKEN: &str = "AWS_CONTAINER_AUTHORIZATION_TOKEN";
pub const TOKEN_FILE: &str = "AWS_CONTAINER_AUTHORIZATION_TOKEN_FILE";

const ECS: IpAddr = IpAddr::V4(Ipv4Addr::new(169, 254, 170, 2));
const EKS: [IpAddr; 2] = [
    IpAddr::V4(Ipv4Addr::new(169, 254, 170, 23)),
    IpAddr::V6(Ipv6Addr::new(0xfd00, 0xec2, 0, 0, 0, 0, 0, 0x23)),
];

#[derive(Clone)]
pub struct Service {
    uri: Uri,
    token: Option<String>,
    token_file: Option<String>,
}

impl Service {
    pub fn named_in(env: &Environment) -> Result<Option<Self>> {
        let (variable, uri) = match (env.get(RELATIVE_URI), env.get(FULL_URI)) {
            (Some(path), _) => (RELATIVE_URI, format!("http://{ECS}/{}", path.trim_start_matches('/'))),
            (None, Some(uri)) => (FULL_URI, uri.to_owned()),
            (None, None) => return Ok(None),
        };
        // The value may hold a secret.
        let invalid = |flaw| Error::new(CREDENTIALS, format!("Invalid S3 credentials: {variable} {flaw}"));
        let uri = (uri.parse::<Uri>().ok())
            .filter(|uri| matches!(uri.scheme_str(), Some("http" | "https")))
            .ok_or_else(|| invalid("does not make a URL"))?;
        let [token, token_file] = [TOKEN, TOKEN_FILE].map(|name| env.get(name).map(str::to_owned));
        if uri.scheme_str() == Some("http") && !is_local(&uri) && token_file.is_none() {
            return Err(invalid("must use HTTPS, or name loopback or the agent of ECS or EKS"));
        }
        Ok(Some(Self { uri, token, token_file }))
    }

    pub fn issuer(self, transport: Transport) -> Issuer {
        Box::new(move || self.clone().ask(transport.clone()).boxed())
    }

    async fn ask(self, transport: Transport) -> Attempt<Issued> {
        let mut request = HttpRequest::new(HttpRequestBody::empty());
        request.headers_mut().extend(self.authorization()?.map(|token| (AUTHORIZATION, token)));
        *request.uri_mut() = self.uri;
        let body = transport.ask_for_credentials(request).await?.into_body();
        let broken = |_| Failure::transient(CREDENTIALS, "the answer of the container's service broke off");
        let json = Limited::new(body, MAX_DOCUMENT).collect().await.map_err(broken)?.to_bytes();
        // The parser's own message could quote a secret.
        serde_json::from_slice(&json)
            .map_err(|_| Failure::lasting(CREDENTIALS, "the answer of the container's service holds no keys"))
    }

    /// The file is read each time, since its token is replaced while the container runs.
    fn authorization(&self) -> Attempt<Option<HeaderValue>> {
        let read = |path| {
            std::fs::read_to_string(path).map_err(|cause| {
                Failure::lasting(CREDENTIALS, format!("{TOKEN_FILE} {path:?} is unreadable: {cause}"))
            })
        };
        let token = self.token_file.as_ref().map(read).transpose()?.or_else(|| self.token.clone());
        (token.map(|token| token.trim_start_matches('\u{feff}').trim().try_into()).transpose())
            .map_err(|_| Failure::lasting(CREDENTIALS, "the container's token holds a control character"))
    }
}

fn is_local(uri: &Uri) -> bool {
    let host = uri.host().unwrap_or_default();
    let address = host.trim_matches(['[', ']']).parse::<IpAddr>();
    host.eq_ignore_ascii_case("localhost")
        || address.is_ok_and(|address| address.is_loopback() || address == ECS || EKS.contains(&address))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn uri_of(variables: &[(&str, &str)]) -> Option<String> {
        Some(Service::named_in(&variables.iter().copied().collect()).ok()??.uri.to_string())
    }

    #[test]
    fn prefers_the_relative_uri() {
        let variables = [(RELATIVE_URI, "/v2/role"), (FULL_URI, "http://localhost/")];
        assert_eq!(uri_of(&variables).unwrap(), "http://169.254.170.2/v2/role");
    }

    #[test]
    fn takes_plain_http_only_nearby_or_with_a_token_file() {
        for uri in ["http://localhost:1/", "http://[::1]/", "http://[fd00:ec2::23]/", "https://keys.test/"] {
            assert_eq!(uri_of(&[(FULL_URI, uri)]).as_deref(), Some(uri));
        }
        for uri in ["http://keys.test/", "http://127.0.0.1.test/", "ftp://localhost/", "/path"] {
            assert_eq!(uri_of(&[(FULL_URI, uri), (TOKEN, "token")]), None, "{uri}");
        }
        assert!(uri_of(&[(FULL_URI, "http://keys.test/"), (TOKEN_FILE, "file")]).is_some());
    }
}

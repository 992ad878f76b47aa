//! The HTTP client for downloads and services.

use std::error::Error as _;
use std::sync::Arc;
use std::time::Duration;

use reqwest::blocking::Client;
use reqwest::{NoProxy, Proxy, Url};
use rustls::pki_types::CertificateDer;
use rustls::pki_types::pem::PemObject;
use rustls::{ClientConfig, RootCertStore};

use crate::environment::Environment;

const USER_AGENT: &str = concat!("semiont-content-manager/", env!("CARGO_PKG_VERSION"));

/// `patience` is how long the server may be silent. A failure is a cause in words.
pub fn client(env: &Environment, uses_proxy: bool, patience: Duration) -> Result<Client, String> {
    let mut builder = Client::builder()
        .tls_backend_preconfigured(tls(env)?)
        .user_agent(USER_AGENT)
        .connect_timeout(Duration::from_secs(15))
        .timeout(patience)
        .no_proxy();
    let exceptions = env.in_either_case("NO_PROXY").and_then(NoProxy::from_string);
    for name in ["HTTPS_PROXY", "HTTP_PROXY", "ALL_PROXY"] {
        let Some(url) = env.in_either_case(name).filter(|_| uses_proxy) else { continue };
        let proxy = match name {
            "HTTPS_PROXY" => Proxy::https(url),
            "HTTP_PROXY" => Proxy::http(url),
            _ => Proxy::all(url),
        };
        builder =
            builder.proxy(proxy.map_err(|_| format!("{name} is not a URL"))?.no_proxy(exceptions.clone()));
    }
    builder.build().map_err(describe)
}

fn tls(env: &Environment) -> Result<ClientConfig, String> {
    let mut roots = RootCertStore { roots: webpki_roots::TLS_SERVER_ROOTS.to_vec() };
    // As in Node.js, a file that cannot be read adds nothing.
    let files = ["NODE_EXTRA_CA_CERTS", "SSL_CERT_FILE"].into_iter().filter_map(|name| env.get(name));
    roots.add_parsable_certificates(
        files.flat_map(CertificateDer::pem_file_iter).flat_map(|it| it.map_while(Result::ok)),
    );
    #[allow(deprecated, reason = "the other provider is a large C library for each platform to compile")]
    let versions = ClientConfig::builder_with_provider(Arc::new(rustls::crypto::ring::default_provider()))
        .with_safe_default_protocol_versions();
    Ok(versions.map_err(|cause| cause.to_string())?.with_root_certificates(roots).with_no_client_auth())
}

/// The error with all its causes, since only the last one says what happened.
pub fn describe(error: reqwest::Error) -> String {
    let error = error.without_url();
    let causes = std::iter::successors(error.source(), |cause| (*cause).source());
    causes.fold(error.to_string(), |text, cause| format!("{text}: {cause}"))
}

pub fn parse(url: &str) -> Option<Url> {
    Url::parse(url).ok().filter(|url| matches!(url.scheme(), "http" | "https"))
}

/// Without the password and the query, which may be secrets.
pub fn shown(url: &Url) -> String {
    url.origin().ascii_serialization() + url.path()
}

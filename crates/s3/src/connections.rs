//! The pools of connections. Stores share them, so that making a store for each request is cheap.

use std::collections::BTreeMap;
use std::sync::Arc;
use std::time::Duration;

use parking_lot::Mutex;
use reqwest::{Client, redirect};
use rustls::pki_types::CertificateDer;
use rustls::pki_types::pem::PemObject;
use rustls::{ClientConfig, RootCertStore};

use crate::environment::Environment;
use crate::failure::{Attempt, Failure, TLS};

const CONNECT_TIMEOUT: Duration = Duration::from_secs(5);
/// Short, so that a connection is seldom reused just as the server closes it.
const KEEP_ALIVE: Duration = Duration::from_secs(15);
const USER_AGENT: &str = concat!("semiont-content-native/", env!("CARGO_PKG_VERSION"));

/// Files of certificates to trust beside the built-in roots, which serve images that have none.
#[derive(Debug, Clone, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Trust {
    aws_bundle: Option<String>,
    node_bundle: Option<String>,
}

impl Trust {
    pub fn new(env: &Environment) -> Self {
        let path = |name| env.get(name).map(str::to_owned);
        Self { aws_bundle: path("AWS_CA_BUNDLE"), node_bundle: path("NODE_EXTRA_CA_CERTS") }
    }

    fn roots(&self) -> Attempt<RootCertStore> {
        let mut roots = RootCertStore { roots: webpki_roots::TLS_SERVER_ROOTS.to_vec() };
        let read = |path| CertificateDer::pem_file_iter(path)?.collect::<Result<Vec<_>, _>>();
        if let Some(path) = &self.aws_bundle {
            let unreadable =
                |cause| Failure::lasting(TLS, format!("AWS_CA_BUNDLE {path:?} is unreadable: {cause}"));
            roots.add_parsable_certificates(read(path).map_err(unreadable)?);
        }
        if let Some(path) = &self.node_bundle {
            // Node.js has warned of a bad file already, and carries on too.
            roots.add_parsable_certificates(read(path).unwrap_or_default());
        }
        Ok(roots)
    }
}

/// The client for HTTPS with this trust, or for plain HTTP with none.
pub fn client(trust: Option<&Trust>) -> Attempt<Client> {
    static CLIENTS: Mutex<BTreeMap<Option<Trust>, Client>> = Mutex::new(BTreeMap::new());
    let mut clients = CLIENTS.lock();
    let key = trust.cloned();
    if let Some(client) = clients.get(&key) {
        return Ok(client.clone());
    }
    let client = build(trust)?;
    clients.insert(key, client.clone());
    Ok(client)
}

fn build(trust: Option<&Trust>) -> Attempt<Client> {
    // Deprecated for its lack of post-quantum key exchange. The other provider, aws-lc, is a large
    // C library that each platform's build would have to compile.
    #[allow(deprecated)]
    let provider = rustls::crypto::ring::default_provider();
    let tls = ClientConfig::builder_with_provider(Arc::new(provider))
        .with_safe_default_protocol_versions()
        .map_err(|cause| Failure::lasting(TLS, cause.to_string()))?
        .with_root_certificates(trust.map_or_else(|| Ok(RootCertStore::empty()), Trust::roots)?)
        .with_no_client_auth();
    let builder = Client::builder()
        .tls_backend_preconfigured(tls)
        .user_agent(USER_AGENT)
        .connect_timeout(CONNECT_TIMEOUT)
        .pool_idle_timeout(KEEP_ALIVE)
        // A redirect would carry the session token to another host.
        .redirect(redirect::Policy::none());
    // Credential services speak plain HTTP, and no proxy should see what they say.
    let builder = if trust.is_some() { builder } else { builder.no_proxy() };
    builder.build().map_err(Failure::of_connection)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn trusts_amazon_without_any_file() {
        let roots = Trust::default().roots().unwrap().roots;
        assert!(roots.iter().any(|root| String::from_utf8_lossy(&root.subject).contains("Amazon Root CA 1")));
    }
}

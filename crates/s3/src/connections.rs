//! The pools of connections. Stores share them, so that making a store for each request is cheap.

use std::collections::BTreeMap;
use std::sync::Arc;
use std::time::Duration;

use parking_lot::Mutex;
use reqwest::{Client, redirect};
use rustls::ClientConfig;

use crate::failure::{Attempt, Failure, TLS};
use crate::trust::Trust;

const CONNECT_TIMEOUT: Duration = Duration::from_secs(5);
/// Short, so that a connection is seldom reused just as the server closes it.
const KEEP_ALIVE: Duration = Duration::from_secs(15);
const USER_AGENT: &str = concat!("semiont-content-native/", env!("CARGO_PKG_VERSION"));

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
    let provider = Arc::new(rustls::crypto::ring::default_provider());
    let verifier = trust.unwrap_or(&Trust::default()).verifier(Arc::clone(&provider))?;
    let tls = ClientConfig::builder_with_provider(provider)
        .with_safe_default_protocol_versions()
        .map_err(|cause| Failure::lasting(TLS, cause.to_string()))?
        .dangerous()
        .with_custom_certificate_verifier(Arc::new(verifier))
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

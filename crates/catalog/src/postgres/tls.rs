//! Encryption, with the meaning that libpq gives to `sslmode`.

use std::path::Path;
use std::sync::Arc;

use rustls::client::danger::{HandshakeSignatureValid, ServerCertVerified, ServerCertVerifier};
use rustls::client::{verify_server_cert_signed_by_trust_anchor, verify_server_name};
use rustls::crypto::{self, WebPkiSupportedAlgorithms};
use rustls::pki_types::pem::{self, PemObject};
use rustls::pki_types::{CertificateDer, PrivateKeyDer, ServerName, SubjectPublicKeyInfoDer, UnixTime};
use rustls::server::ParsedCertificate;
use rustls::{ClientConfig, DigitallySignedStruct, RootCertStore, SignatureScheme};
use tokio_postgres::config::SslMode;
use tokio_postgres_rustls::MakeRustlsConnect;

use super::address::{Address, invalid};
use semiont_disk::error::{Error, Result};

type Verdict<T> = std::result::Result<T, rustls::Error>;

pub fn of(address: &Address) -> Result<(SslMode, MakeRustlsConnect)> {
    let trusts_public_roots = address.get("sslrootcert") == Some("system");
    let name = address.get("sslmode").unwrap_or(if trusts_public_roots { "verify-full" } else { "prefer" });
    let root_file = address.file("sslrootcert", ".postgresql/root.crt").filter(|_| !trusts_public_roots);
    let (mode, checks_chain) = match name {
        "disable" => (SslMode::Disable, false),
        "allow" | "prefer" => (SslMode::Prefer, false),
        "require" => (SslMode::Require, root_file.is_some()),
        "verify-ca" | "verify-full" => (SslMode::Require, true),
        _ => {
            return Err(invalid(
                "has an sslmode other than disable, prefer, require, verify-ca or verify-full",
            ));
        }
    };
    // A server never encrypts on a socket, and libpq does not ask it to.
    let mode =
        if address.hosts.iter().all(|(host, _)| host.starts_with('/')) { SslMode::Disable } else { mode };
    let given = root_file.filter(|_| checks_chain).map_or(Ok(Vec::new()), |file| certificates(&file))?;
    let mut roots = RootCertStore::empty();
    roots.add_parsable_certificates(given.iter().cloned());
    roots.extend(webpki_roots::TLS_SERVER_ROOTS.iter().filter(|_| given.is_empty()).cloned());
    // Anyone can get a public root's signature, so only the name says whose it is.
    let checks_name = name == "verify-full" || (checks_chain && given.is_empty());

    #[allow(deprecated, reason = "the other provider is a large C library for each platform to compile")]
    let provider = crypto::ring::default_provider();
    let algorithms = provider.signature_verification_algorithms;
    let verifier = Verifier { roots: checks_chain.then_some(roots), given, checks_name, algorithms };
    let unusable = |cause| invalid(format!("asks for encryption that cannot be set up: {cause}"));
    let config = ClientConfig::builder_with_provider(Arc::new(provider))
        .with_safe_default_protocol_versions()
        .map_err(unusable)?
        .dangerous()
        .with_custom_certificate_verifier(Arc::new(verifier));
    let config = match address.file("sslcert", ".postgresql/postgresql.crt") {
        None => config.with_no_client_auth(),
        Some(own) => {
            let file = address.file("sslkey", ".postgresql/postgresql.key").unwrap_or_else(|| own.clone());
            let key = PrivateKeyDer::from_pem_file(&file).map_err(|cause| unreadable(&file, &cause))?;
            config.with_client_auth_cert(certificates(&own)?, key).map_err(unusable)?
        }
    };
    Ok((mode, MakeRustlsConnect::new(config)))
}

fn unreadable(file: &Path, cause: &pem::Error) -> Error {
    invalid(format!("names '{}', which cannot be read as PEM: {cause}", file.display()))
}

fn certificates(file: &Path) -> Result<Vec<CertificateDer<'static>>> {
    match CertificateDer::pem_file_iter(file).and_then(Iterator::collect::<std::result::Result<Vec<_>, _>>) {
        Ok(found) if found.is_empty() => Err(unreadable(file, &pem::Error::NoItemsFound)),
        outcome => outcome.map_err(|cause| unreadable(file, &cause)),
    }
}

/// `openssl x509 -req` long made certificates of version 1, which rustls reads only as roots.
fn key_of(certificate: &CertificateDer<'_>) -> Verdict<SubjectPublicKeyInfoDer<'static>> {
    let mut read = RootCertStore::empty();
    read.add(certificate.clone())?;
    let fields: &[u8] = &read.roots[0].subject_public_key_info;
    // A root keeps them without the head of their DER sequence.
    let head = match (fields.len() as u16).to_be_bytes() {
        [0, low @ ..0x80] => vec![0x30, low],
        [0, low] => vec![0x30, 0x81, low],
        [high, low] => vec![0x30, 0x82, high, low],
    };
    Ok([head.as_slice(), fields].concat().into())
}

#[derive(Debug)]
struct Verifier {
    /// Without any, every certificate passes.
    roots: Option<RootCertStore>,
    given: Vec<CertificateDer<'static>>,
    checks_name: bool,
    algorithms: WebPkiSupportedAlgorithms,
}

impl ServerCertVerifier for Verifier {
    fn verify_server_cert(
        &self,
        shown: &CertificateDer<'_>,
        chain: &[CertificateDer<'_>],
        name: &ServerName<'_>,
        _revocation: &[u8],
        now: UnixTime,
    ) -> Verdict<ServerCertVerified> {
        if let Some(roots) = &self.roots {
            let parsed = ParsedCertificate::try_from(shown)?;
            // A self-signed one is often marked as an authority's, which no chain may end in.
            if !self.given.contains(shown) {
                verify_server_cert_signed_by_trust_anchor(&parsed, roots, chain, now, self.algorithms.all)?;
            }
            if self.checks_name {
                verify_server_name(&parsed, name)?;
            }
        }
        Ok(ServerCertVerified::assertion())
    }

    fn verify_tls12_signature(
        &self,
        signed: &[u8],
        by: &CertificateDer<'_>,
        signature: &DigitallySignedStruct,
    ) -> Verdict<HandshakeSignatureValid> {
        crypto::verify_tls12_signature(signed, by, signature, &self.algorithms)
    }

    fn verify_tls13_signature(
        &self,
        signed: &[u8],
        by: &CertificateDer<'_>,
        signature: &DigitallySignedStruct,
    ) -> Verdict<HandshakeSignatureValid> {
        crypto::verify_tls13_signature_with_raw_key(signed, &key_of(by)?, signature, &self.algorithms)
    }

    fn supported_verify_schemes(&self) -> Vec<SignatureScheme> {
        self.algorithms.supported_schemes()
    }
}

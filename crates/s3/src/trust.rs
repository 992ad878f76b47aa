//! Which servers' certificates are believed.

use std::sync::Arc;

use rustls::client::danger::{HandshakeSignatureValid, ServerCertVerified, ServerCertVerifier};
use rustls::client::{WebPkiServerVerifier, verify_server_name};
use rustls::crypto::CryptoProvider;
use rustls::pki_types::pem::PemObject;
use rustls::pki_types::{CertificateDer, ServerName, UnixTime};
use rustls::server::ParsedCertificate;
use rustls::{CertificateError, DigitallySignedStruct, Error, RootCertStore, SignatureScheme};

use crate::environment::Environment;
use crate::failure::{Attempt, Failure, TLS};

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

    pub fn verifier(&self, provider: Arc<CryptoProvider>) -> Attempt<Verifier> {
        let given = self.certificates()?;
        let by_chain = WebPkiServerVerifier::builder_with_provider(Arc::new(roots_with(&given)), provider)
            .build()
            .map_err(|cause| Failure::lasting(TLS, cause.to_string()))?;
        Ok(Verifier { by_chain, given })
    }

    fn certificates(&self) -> Attempt<Vec<CertificateDer<'static>>> {
        let read = |path| CertificateDer::pem_file_iter(path)?.collect::<Result<Vec<_>, _>>();
        // Node.js has warned of a bad file already, and carries on too.
        let mut given = self.node_bundle.as_ref().and_then(|path| read(path).ok()).unwrap_or_default();
        if let Some(path) = &self.aws_bundle {
            let unreadable =
                |cause| Failure::lasting(TLS, format!("AWS_CA_BUNDLE {path:?} is unreadable: {cause}"));
            given.extend(read(path).map_err(unreadable)?);
        }
        Ok(given)
    }
}

fn roots_with(given: &[CertificateDer<'static>]) -> RootCertStore {
    let mut roots = RootCertStore { roots: webpki_roots::TLS_SERVER_ROOTS.to_vec() };
    roots.add_parsable_certificates(given.iter().cloned());
    roots
}

/// The usual checks, but a server may show the very certificate that the user gave, even if it is
/// marked as an authority's. `openssl req -x509` marks them so, and OpenSSL accepts them.
#[derive(Debug)]
pub struct Verifier {
    by_chain: Arc<WebPkiServerVerifier>,
    given: Vec<CertificateDer<'static>>,
}

impl ServerCertVerifier for Verifier {
    fn verify_server_cert(
        &self,
        shown: &CertificateDer<'_>,
        intermediates: &[CertificateDer<'_>],
        name: &ServerName<'_>,
        ocsp_response: &[u8],
        now: UnixTime,
    ) -> Result<ServerCertVerified, Error> {
        match self.by_chain.verify_server_cert(shown, intermediates, name, ocsp_response, now) {
            // This fault is reported only once the dates have passed their check.
            Err(fault) if is_marked_as_authority(&fault) => {
                if !self.given.contains(shown) {
                    return Err(CertificateError::UnknownIssuer.into());
                }
                verify_server_name(&ParsedCertificate::try_from(shown)?, name)?;
                Ok(ServerCertVerified::assertion())
            }
            outcome => outcome,
        }
    }

    fn verify_tls12_signature(
        &self,
        message: &[u8],
        signer: &CertificateDer<'_>,
        signature: &DigitallySignedStruct,
    ) -> Result<HandshakeSignatureValid, Error> {
        self.by_chain.verify_tls12_signature(message, signer, signature)
    }

    fn verify_tls13_signature(
        &self,
        message: &[u8],
        signer: &CertificateDer<'_>,
        signature: &DigitallySignedStruct,
    ) -> Result<HandshakeSignatureValid, Error> {
        self.by_chain.verify_tls13_signature(message, signer, signature)
    }

    fn supported_verify_schemes(&self) -> Vec<SignatureScheme> {
        self.by_chain.supported_verify_schemes()
    }
}

fn is_marked_as_authority(fault: &Error) -> bool {
    let Error::InvalidCertificate(CertificateError::Other(other)) = fault else { return false };
    matches!(other.0.downcast_ref(), Some(webpki::Error::CaUsedAsEndEntity))
}

#[cfg(test)]
mod tests {
    #[test]
    fn trusts_amazon_without_any_file() {
        let roots = super::roots_with(&[]).roots;
        assert!(roots.iter().any(|root| String::from_utf8_lossy(&root.subject).contains("Amazon Root CA 1")));
    }
}

//! Uploads state their SHA-256 in a header, until the server turns out not to take it.

use std::sync::atomic::{AtomicBool, Ordering};

use object_store::aws::AmazonS3;

use crate::failure::Failure;

/// The clients for one kind of upload. R2 takes the header on a whole object, but not on a part.
pub struct ChecksumHeader {
    client_with: AmazonS3,
    client_without: AmazonS3,
    is_sent: AtomicBool,
}

impl ChecksumHeader {
    pub fn new(client_with: AmazonS3, client_without: AmazonS3, is_sent: bool) -> Self {
        Self { client_with, client_without, is_sent: is_sent.into() }
    }

    pub fn is_sent(&self) -> bool {
        self.is_sent.load(Ordering::Relaxed)
    }

    pub fn client(&self, sends_header: bool) -> &AmazonS3 {
        if sends_header { &self.client_with } else { &self.client_without }
    }

    /// Hands a failure back, and remembers it if it is a refusal of the header.
    pub fn learn(&self, failure: Failure) -> Failure {
        if failure.refuses_checksums() {
            self.is_sent.store(false, Ordering::Relaxed);
        }
        failure
    }
}

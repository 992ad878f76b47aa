//! Uploads state their SHA-256 in a header, until the server turns out not to take it.

use std::sync::atomic::{AtomicBool, Ordering};

use object_store::aws::AmazonS3;

use crate::failure::Failure;

/// The clients for one kind of upload. R2 takes the header on a whole object, but not on a part.
pub struct ChecksumHeader {
    client_with: AmazonS3,
    client_without: AmazonS3,
    is_wanted: bool,
    is_sent: AtomicBool,
}

impl ChecksumHeader {
    pub fn new(client_with: AmazonS3, client_without: AmazonS3, is_wanted: bool) -> Self {
        Self { client_with, client_without, is_wanted, is_sent: is_wanted.into() }
    }

    pub fn is_sent(&self) -> bool {
        self.is_sent.load(Ordering::Relaxed)
    }

    pub fn client(&self, sends_header: bool) -> &AmazonS3 {
        if sends_header { &self.client_with } else { &self.client_without }
    }

    /// Hands a failure back, and remembers it if it is a refusal of the header. The same
    /// refusal of a request without the header shows that it was not the cause.
    pub fn learn(&self, failure: Failure, had_header: bool) -> Failure {
        if failure.refuses_checksums() {
            self.is_sent.store(self.is_wanted && !had_header, Ordering::Relaxed);
        }
        failure
    }
}

//! Whether writes are flushed.

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Durability {
    /// A call returns only once its effect is on disk.
    Full,
    /// Atomic, but the system decides when to write.
    Relaxed,
}

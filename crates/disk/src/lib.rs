//! What every other crate stands on: errors, cancelling, the operating system, and the one path
//! by which a file becomes durable.

pub mod caller;
pub mod cancel;
pub mod error;
pub mod job;
pub mod lock;
pub mod names;
pub mod os;
pub mod parallel;
pub mod paths;
pub mod publish;
pub mod times;
pub mod turns;

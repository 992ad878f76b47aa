//! What a resource's events make of its view and of its storage URIs. It touches no file.

mod agent;
mod body;
mod change;
mod indent;
mod node;
mod release;
mod uris;
mod value;
mod view;

pub use change::check_applicable;
pub use indent::{indent, indented_length};
pub use release::Release;
pub use uris::Uris;
pub use view::{View, in_sequence};

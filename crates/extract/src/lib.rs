//! Reads the text and metadata of a file. A host calls `Pool::extract`, and the children of that
//! pool call `serve`.

mod archive;
mod cad;
mod category;
mod decoding;
mod encoding;
mod extraction;
mod formats;
mod geo;
mod isolation;
mod json_strings;
mod legacy_encoding;
mod letters;
mod limits;
mod markup;
mod media;
mod output;
mod paragraph;
mod part;
mod pdf;
mod reading;
mod request;
mod scanner;
mod source;
mod tables;
mod types;
mod warning;
mod western_encoding;

pub use archive::unpacked::{Member, Target, Unpacked};
pub use category::{Category, Features};
pub use extraction::{Event, Extraction, Page};
pub use formats::media_type_of_name;
pub use isolation::child::{serve, serve_with};
pub use isolation::pool::{Pool, PoolOptions};
pub use isolation::process::{CHILD_FAILED, ChildCommand};
pub use limits::Limits;
pub use part::{Part, Row};
pub use reading::extract_unguarded;
pub use request::{Input, Request};
pub use types::{ContentType, content_type};
pub use warning::{Cause, Warning};

//! Plain text and code, in any encoding.

use super::Format;
use crate::category::Category;
use crate::encoding;
use crate::output::Output;
use crate::source::Source;
use crate::warning::Outcome;

pub const FORMAT: Format =
    Format { category: Category::Text, media_types: &["text/plain", "application/json"], read };

fn read(source: &mut Source, output: &mut Output) -> Outcome {
    output.verbatim(&encoding::decode(&source.load()?))
}

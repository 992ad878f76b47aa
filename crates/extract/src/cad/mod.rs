//! What the formats of models and drawings are read with.
//!
//! The parsers are our own, since only names and text are wanted, from files of any size and state.
//! `ruststep` calls itself experimental and builds a tree of the whole file, `dxf` loads the whole
//! drawing and brings an image library, and `stl_io` takes a binary file that starts with `solid `
//! for text. We know of no crate for IGES.

pub mod assembly;
pub mod dxf_pairs;
pub mod dxf_text;
pub mod iges_records;
pub mod step_products;
pub mod step_statements;
pub mod step_strings;

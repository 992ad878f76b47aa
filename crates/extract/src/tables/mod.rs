//! What the formats of tables share. Each reads rows of cells, and `Tables` makes text of them.

pub mod arrow;
pub mod biff;
mod biff_records;
mod cells;
mod compound;
pub mod delimited;
mod dialect;
mod header;
pub mod nested;
mod number_format;
pub mod ods;
pub mod parquet_column;
mod separator;
mod shape;
mod values;
pub mod web;
mod writer;
pub mod xlsx;

pub use cells::{Cells, MAX_COLUMNS};
pub use values::{iso_date, number};
pub use writer::{Tables, write};

//! The blocks of metadata that pictures of any format carry.

pub mod directory;
pub mod exif;
pub mod geotiff;
pub mod icc;
pub mod iptc;
pub mod xmp;

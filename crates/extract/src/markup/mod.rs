//! What several formats share: HTML, XML, and zip files of XML.

pub mod html;
pub mod office;
pub mod package;
pub mod xml;

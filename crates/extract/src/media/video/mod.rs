//! The insides of MP4 and QuickTime files.

pub mod fragments;
pub mod tags;
pub mod track;

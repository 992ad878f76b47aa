//! What pictures, sound and video share. Their containers are walked here, since a reader has to
//! seek past pixels, samples and cover art, and to keep what it found before a fault.

pub mod boxes;
pub mod bytes;
pub mod date;
pub mod description;
pub mod image;
pub mod labels;
pub mod riff;
pub mod sound;
pub mod video;
pub mod window;

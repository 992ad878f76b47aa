//! A PDF page holds placed glyphs, and no words, lines or columns. `content` finds the glyphs, and
//! `fonts` their letters. `runs` joins neighbours, `columns` orders the blocks, `line` spells each
//! line, and `layout` joins the lines.

mod annotations;
mod bidi;
mod columns;
pub mod content;
mod fonts;
pub mod glyph;
pub mod layout;
mod line;
mod runs;
pub mod strings;

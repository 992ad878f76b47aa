//! Every format, on files that are made here. It is one program, since each costs time to link.

mod damage;
mod drawings;
mod encodings;
mod fuzzing;
mod maps;
mod markup;
mod media;
mod models;
mod mutations;
mod office;
mod open_formats;
mod pdf_layout;
mod pdf_letters;
mod pdf_pages;
mod pdf_writer;
mod support;
mod tables;
mod types;

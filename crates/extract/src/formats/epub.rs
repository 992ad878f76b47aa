//! EPUB books, with the chapters in reading order.

use std::collections::HashMap;

use super::Format;
use crate::category::Category;
use crate::markup::package::{Package, carry_on, resolve};
use crate::output::Output;
use crate::source::Source;
use crate::warning::{Outcome, Warning};

pub const FORMAT: Format = Format { category: Category::Text, media_types: &["application/epub+zip"], read };

fn read(source: &mut Source, output: &mut Output) -> Outcome {
    let mut package = Package::open(source)?;
    let roots = package.collect("META-INF/container.xml", |_, element| element.get("full-path"))?;
    let root = roots.first().ok_or_else(|| Warning::damaged("it names no list of contents"))?;
    package.write_labels(root, output);

    let items = package.collect(root, |_, item| {
        let is_markup = item.get("media-type").is_none_or(|it| it.contains("html") || it.contains("xml"));
        Some((item.get("id")?, resolve(root, &item.get("href")?))).filter(|_| is_markup)
    })?;
    let items: HashMap<String, String> = items.into_iter().collect();
    let spine = package.collect(root, |_, element| items.get(&element.get("idref")?))?;
    // Books without any protection list their fonts here.
    let encrypted = package.collect("META-INF/encryption.xml", |_, element| Some(resolve("", &element.get("URI")?)));
    let encrypted = encrypted.unwrap_or_default();

    let (locked, open): (Vec<_>, Vec<_>) = spine.into_iter().partition(|chapter| encrypted.contains(chapter));
    for chapter in open {
        carry_on(package.write_html(chapter, output), output)?;
    }
    if locked.is_empty() { Ok(()) } else { Err(Warning::encrypted()) }
}

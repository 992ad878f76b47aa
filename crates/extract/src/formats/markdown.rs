//! Markdown, with GitHub's tables and footnotes, and front matter.

use pulldown_cmark::{Event, HeadingLevel, Options, Parser, Tag, TagEnd};

use super::Format;
use crate::category::Category;
use crate::decoding::load_text;
use crate::letters::without_colours;
use crate::markup::html;
use crate::output::{Gap, Output};
use crate::source::Source;
use crate::warning::Outcome;

pub const FORMAT: Format =
    Format { category: Category::Text, media_types: &["text/markdown", "text/x-markdown"], read };

const OPTIONS: Options = Options::ENABLE_TABLES
    .union(Options::ENABLE_FOOTNOTES)
    .union(Options::ENABLE_STRIKETHROUGH)
    .union(Options::ENABLE_TASKLISTS)
    .union(Options::ENABLE_GFM)
    .union(Options::ENABLE_YAML_STYLE_METADATA_BLOCKS)
    .union(Options::ENABLE_PLUSES_DELIMITED_METADATA_BLOCKS);

fn read(source: &mut Source, output: &mut Output) -> Outcome {
    let markdown = load_text(source, |_| None, output)?;
    let markdown = without_colours(&markdown);
    let mut events = Parser::new_ext(&markdown, OPTIONS);
    let mut title = None;
    let mut first_heading: Option<String> = None;
    while let Some(event) = events.next() {
        match event {
            Event::Start(Tag::CodeBlock(_)) => write_block(&text_of_block(&mut events), output)?,
            Event::Start(Tag::MetadataBlock(_)) => {
                let block = text_of_block(&mut events);
                if output.position() == 0 {
                    title = field(&block, "title");
                    let author = field(&block, "author").or_else(|| field(&block, "authors"));
 output.label("author", &author.unwrap_or_default());
                }
                write_block(&block, output)?;
            }
            Event::Start(Tag::HtmlBlock) => {
                output.gap(Gap::Paragraph)?;
                let heading = html::write(&text_of_block(&mut events), output)?.heading;
                title = title.or((!heading.trim().is_empty()).then_some(heading));
                output.gap(Gap::Paragraph)?;
            }
            Event::Start(Tag::Heading { level: HeadingLevel::H1, .. }) if title.is_none() => {
                first_heading = Some(String::new());
                output.gap(Gap::Paragraph)?;
            }
            Event::Start(Tag::Table(_)) | Event::End(TagEnd::Table) => output.divide(Gap::Paragraph),
            Event::Start(Tag::TableRow) => output.divide(Gap::Line),
            Event::Start(Tag::TableCell) => output.divide(Gap::Tab),
            Event::Start(Tag::Item) | Event::HardBreak => output.gap(Gap::Line)?,
            Event::Start(Tag::Paragraph | Tag::Heading { .. })
            | Event::End(TagEnd::Paragraph | TagEnd::Heading(_) | TagEnd::List(_))
            | Event::Rule => {
                title = title.or(first_heading.take());
                output.gap(Gap::Paragraph)?;
            }
            Event::Text(text) | Event::Code(text) => {
                first_heading.iter_mut().for_each(|heading| heading.push_str(&text));
                output.words(&text)?;
            }
            Event::InlineHtml(tag) if html::is_markup(&tag) => drop(html::write(&tag, output)?),
            // Such as the end of Vec<String>, which its writer meant as text.
            Event::InlineHtml(text) => output.words(&text)?,
            Event::SoftBreak => {
 first_heading.iter_mut().for_each(|heading| heading.push(' '));
 output.gap(Gap::Space)?;
}
            _ => {}
        }
    }
    output.label("title", &title.unwrap_or_default());
    Ok(())
}

fn text_of_block(events: &mut Parser) -> String {
    let text = |event| match event {
        Event::Text(text) | Event::Html(text) => Some(text.into_string()),
        _ => None,
    };
    events.map_while(text).collect()
}

fn write_block(text: &str, output: &mut Output) -> Outcome {
    output.gap(Gap::Paragraph)?;
    output.verbatim(text.trim_end())?;
    output.gap(Gap::Paragraph)
}

/// The value of `name: value` in YAML, or of `name = value` in TOML. A list is joined by commas.
fn field(front_matter: &str, name: &str) -> Option<String> {
    let mut lines = front_matter.lines();
    let value = lines.find_map(|line| line.strip_prefix(name)?.trim().strip_prefix([':', '=']))?.trim();
    let below = lines.take_while(|line| line.starts_with([' ', '-'])).map(str::trim);
    let text = match value.chars().next() {
        Some('{') => return None,
        Some('>' | '|') => below.collect::<Vec<_>>().join(" "),
        Some('[') => listed(value.trim_matches(['[', ']']).split(',')),
        Some(_) => unquoted(value).to_owned(),
        None => listed(below.filter_map(|line| {
            line.trim_start_matches(['-', ' ']).strip_prefix("name:").or_else(|| line.strip_prefix('-'))
        })),
    };
    (!text.is_empty()).then_some(text)
}

fn listed<'a>(items: impl Iterator<Item = &'a str>) -> String {
    items.map(|item| unquoted(item.trim())).collect::<Vec<_>>().join(", ")
}

fn unquoted(value: &str) -> &str {
    ['"', '\''].iter().find_map(|&quote| value.strip_prefix(quote)?.strip_suffix(quote)).unwrap_or(value)
}

//! The text of HTML, from its tokens. No tree is built, so deep nesting costs nothing.

use std::mem;

use encoding_rs::Encoding;
use html5gum::{StartTag, State, Token, Tokenizer};

use crate::encoding;
use crate::output::{Gap, Output};
use crate::warning::Outcome;

#[derive(Default)]
pub struct Head {
    pub title: String,
    pub authors: Vec<String>,
    /// The text of the first `h1`.
    pub heading: String,
}

#[derive(Clone, Copy, PartialEq)]
enum Role {
    /// Its content is not markup, and no reader sees it.
    Raw,
    /// Its content is markup that is no part of the running text.
    Unseen,
    Title,
    Preformatted,
    Parts(Gap),
    Table(Gap),
    Unknown,
}

fn role(name: &str) -> Role {
    match name {
        "script" | "style" | "iframe" | "noembed" => Role::Raw,
        "template" | "rt" | "rp" | "annotation" | "annotation-xml" => Role::Unseen,
        "title" => Role::Title,
        "pre" => Role::Preformatted,
        "address" | "article" | "aside" | "blockquote" | "body" | "center" | "details" | "dialog" | "dl"
        | "fieldset" | "figure" | "footer" | "form" | "h1" | "h2" | "h3" | "h4" | "h5" | "h6" | "header"
        | "hr" | "main" | "nav" | "ol" | "p" | "section" | "ul" => Role::Parts(Gap::Paragraph),
        "br" | "caption" | "dd" | "div" | "dt" | "figcaption" | "legend" | "li" | "option" | "summary"
        | "textarea" => Role::Parts(Gap::Line),
        "button" | "img" | "input" | "label" | "mi" | "mn" | "noscript" | "select" | "svg" | "text" => {
            Role::Parts(Gap::Space)
        }
        "a" | "abbr" | "b" | "big" | "cite" | "code" | "del" | "em" | "font" | "i" | "ins" | "kbd"
        | "mark" | "q" | "s" | "samp" | "small" | "span" | "strike" | "strong" | "sub" | "sup" | "tt"
        | "u" | "var" | "wbr" => Role::Parts(Gap::None),
        "table" => Role::Table(Gap::Paragraph),
        "tr" => Role::Table(Gap::Line),
        "td" | "th" => Role::Table(Gap::Tab),
        _ => Role::Unknown,
    }
}

/// Whether something in angle brackets is a comment, has attributes, or names a common element.
pub fn is_markup(tag: &str) -> bool {
    let name = tag.trim_start_matches(['<', '/']).split([' ', '\n', '/', '>']).next().unwrap_or_default();
    name.starts_with('!') || tag.contains('=') || role(&name.to_ascii_lowercase()) != Role::Unknown
}

pub fn declaration(head: &str) -> Option<&'static Encoding> {
    head.to_ascii_lowercase().split('<').find_map(|tag| {
        let tag = tag.split('>').next()?;
        let key = if tag.starts_with("?xml") {
            "encoding"
        } else {
            tag.starts_with("meta").then_some("charset")?
        };
        encoding::named_after(key, tag)
    })
}

pub fn write(html: &str, output: &mut Output) -> Outcome<Head> {
    let mut tokens = Tokenizer::new(html);
    let mut head = Head::default();
    // The element whose content is being left out.
    let mut skipped: Option<String> = None;
    let mut svg_depth = 0_usize;
    let mut is_preformatted = false;
    let (mut is_after_link, mut is_after_break, mut is_in_heading) = (false, false, false);
    while let Some(Ok(token)) = tokens.next() {
        let (name, start) = match &token {
            Token::StartTag(tag) => (String::from_utf8_lossy(&tag.name), Some(tag)),
            Token::EndTag(tag) => (String::from_utf8_lossy(&tag.name), None),
            Token::String(text) => {
                let text = String::from_utf8_lossy(text);
                is_after_link = false;
                is_after_break &= text.trim().is_empty();
                if is_in_heading && skipped.is_none() {
                    head.heading.push_str(&text);
                }
                match skipped.as_deref() {
                    Some("title") if svg_depth == 0 && head.title.is_empty() => {
                        head.title = text.into_owned()
                    }
                    Some(_) => {}
                    None if is_preformatted => output.verbatim(&text)?,
                    None => output.words(&text)?,
                }
                continue;
            }
            // To the tokenizer, the CDATA of XHTML is a comment.
            Token::Comment(comment) if skipped.is_none() => {
                if let Some(text) = String::from_utf8_lossy(comment).strip_prefix("[CDATA[") {
                    output.words(text.trim_end_matches("]]"))?;
                }
                continue;
            }
            _ => continue,
        };
        let is_opening = start.is_some_and(|tag| !tag.self_closing);
        let role = match (&*name, start) {
            ("desc" | "metadata", _) if svg_depth > 0 => Role::Unseen,
            ("br", Some(_)) if mem::replace(&mut is_after_break, true) => Role::Parts(Gap::Paragraph),
            // Style sheets part these, and none is applied here.
            ("a", Some(_)) if is_after_link && !is_preformatted => Role::Parts(Gap::Space),
            _ if name.contains('-') && role(&name) == Role::Unknown && !is_preformatted => {
                Role::Parts(Gap::Space)
            }
            ("tspan", Some(tag)) if !attribute(tag, "x").is_empty() => Role::Parts(Gap::Space),
            _ => role(&name),
        };
        match role {
            Role::Raw if is_opening && name == "script" => tokens.set_state(State::ScriptData),
            Role::Raw if is_opening => tokens.set_state(State::RawText),
            Role::Title if is_opening => tokens.set_state(State::RcData),
            _ if is_opening && name == "textarea" => tokens.set_state(State::RcData),
            _ => {}
        }
        if let Some(open) = &skipped {
            // The end tags of a ruby's notes may be left out.
            let ends_ruby_note =
                matches!(open.as_str(), "rt" | "rp") && matches!(&*name, "ruby" | "rb" | "p");
            if ends_ruby_note || (start.is_none() && *open == name) {
                skipped = None;
            }
            continue;
        }
        match (&*name, start) {
            ("sup", _) => output.is_raised = is_opening,
            ("a", Some(tag)) if is_opening && is_note_mark(tag) => output.is_raised = true,
            ("a", None) => (is_after_link, output.is_raised) = (true, false),
            ("h1", _) => is_in_heading = is_opening && head.heading.trim().is_empty(),
            ("svg", Some(_)) => svg_depth += usize::from(is_opening),
            ("svg", None) => svg_depth = svg_depth.saturating_sub(1),
            _ => {}
        }
        match (role, start) {
            (Role::Raw | Role::Unseen | Role::Title, _) if is_opening => skipped = Some(name.into_owned()),
            (Role::Preformatted, _) => {
                is_preformatted = is_opening;
                output.gap(Gap::Paragraph)?;
            }
            (Role::Parts(gap), _) => output.gap(gap)?,
            (Role::Table(gap), _) if start.is_some() || gap == Gap::Paragraph => output.divide(gap),
            (_, Some(tag)) if name == "meta" && attribute(tag, "name").eq_ignore_ascii_case("author") => {
                let author = attribute(tag, "content");
                if !author.trim().is_empty() && head.authors.last() != Some(&author) {
                    head.authors.push(author);
                }
            }
            _ => {}
        }
    }
    Ok(head)
}

fn is_note_mark(link: &StartTag<()>) -> bool {
    ["epub:type", "role"].iter().any(|name| attribute(link, name).contains("noteref"))
}

fn attribute(tag: &StartTag<()>, name: &str) -> String {
    tag.attributes
        .get(name.as_bytes())
        .map(|value| String::from_utf8_lossy(value).into_owned())
        .unwrap_or_default()
}

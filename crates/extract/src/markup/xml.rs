//! Walks through XML as a stream. Elements go by their local names, and no DTD is followed.

use std::io::{BufReader, Read};

use encoding_rs_io::DecodeReaderBytesBuilder;
use quick_xml::events::attributes::Attribute;
use quick_xml::events::{BytesStart, Event};
use quick_xml::{Reader, XmlVersion, escape};

use crate::warning::{Outcome, Warning};

pub enum Node<'a> {
    Start(&'a str, Element<'a>),
    End(&'a str),
    Text(&'a str),
}

#[derive(PartialEq)]
pub enum Step {
    Enter,
    /// After a `Start`: nothing more of this element is visited, not even its `End`.
    Skip,
}

pub struct Element<'a>(&'a BytesStart<'a>);

impl Element<'_> {
    pub fn get(&self, name: &str) -> Option<String> {
        self.find(name, |_| true)
    }

    /// For an element that has both `id` and `r:id`.
    pub fn get_prefixed(&self, name: &str) -> Option<String> {
        self.find(name, |attribute| attribute.key.prefix().is_some())
    }

    /// Whether the element's own name starts so.
    pub fn has_prefix(&self, prefix: &str) -> bool {
        self.0.name().as_ref().starts_with(prefix.as_bytes())
    }

    fn find(&self, name: &str, accept: fn(&Attribute) -> bool) -> Option<String> {
        let mut all = self.0.attributes().flatten();
        let found = all.find(|it| it.key.local_name().as_ref() == name.as_bytes() && accept(it))?;
        found.normalized_value(XmlVersion::Implicit1_0).ok().map(Into::into)
    }
}

/// `part` names the XML in a warning.
pub fn walk(xml: impl Read, part: &str, visit: &mut dyn FnMut(Node) -> Outcome<Step>) -> Outcome {
    let utf8 = DecodeReaderBytesBuilder::new().utf8_passthru(true).strip_bom(true).build(xml);
    let mut reader = Reader::from_reader(BufReader::with_capacity(64 << 10, utf8));
    let config = reader.config_mut();
    (config.expand_empty_elements, config.allow_dangling_amp) = (true, true);
    let mut buffer = Vec::new();
    let mut depth = 0_usize;
    let mut skipped_depth = None;
    loop {
        buffer.clear();
        match reader
            .read_event_into(&mut buffer)
            .map_err(|error| Warning::damaged(format!("{part} cannot be read ({error})")))?
        {
            Event::Eof if depth > 0 => return Err(Warning::damaged(format!("{part} is cut short"))),
            Event::Eof => return Ok(()),
            Event::Start(element) => {
                depth += 1;
                let name = String::from_utf8_lossy(element.local_name().into_inner());
                if skipped_depth.is_none() && visit(Node::Start(&name, Element(&element)))? == Step::Skip {
                    skipped_depth = Some(depth);
                }
            }
            Event::End(element) => {
                if skipped_depth.is_none() {
                    visit(Node::End(&String::from_utf8_lossy(element.local_name().into_inner())))?;
                }
                skipped_depth = skipped_depth.filter(|&skipped| skipped != depth);
                depth = depth.saturating_sub(1);
            }
            _ if skipped_depth.is_some() => {}
            Event::Text(text) => _ = visit(Node::Text(&String::from_utf8_lossy(&text)))?,
            Event::CData(text) => _ = visit(Node::Text(&String::from_utf8_lossy(&text)))?,
            Event::GeneralRef(name) => {
                let reference = format!("&{};", String::from_utf8_lossy(&name));
                visit(Node::Text(&escape::unescape(&reference).unwrap_or(" ".into())))?;
            }
            _ => {}
        }
    }
}

/// For each name, the text of the elements that have it, such as several authors, joined by commas.
pub fn texts_of<const N: usize>(xml: impl Read, names: [&str; N]) -> [String; N] {
    let mut texts = [const { String::new() }; N];
    let mut open = None;
    let mut is_new = false;
    // Metadata that is damaged is not worth a warning.
    let _ = walk(xml, "", &mut |node| {
        match (node, open) {
            (Node::Start(name, _), _) => {
                open = open.or(names.iter().position(|wanted| *wanted == name));
                is_new = true;
            }
            (Node::End(name), Some(index)) if names[index] == name => open = None,
            (Node::Text(text), Some(index)) if !is_new || !text.trim().is_empty() => {
                if is_new && !texts[index].is_empty() {
                    texts[index] = format!("{}, ", texts[index].trim_end());
                }
                texts[index].push_str(text);
                is_new = false;
            }
            _ => {}
        }
        Ok(Step::Enter)
    });
    texts
}

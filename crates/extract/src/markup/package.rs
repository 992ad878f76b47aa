//! A document that is a zip of parts. Nothing is unpacked to disk, and only what is asked for.

use std::io::{Cursor, Read, Seek};

use percent_encoding::percent_decode_str;
use zip::ZipArchive;
use zip::result::ZipError;

use super::html;
use super::xml::{self, Node, Step};
use crate::decoding::TextReader;
use crate::output::Output;
use crate::source::Source;
use crate::warning::{Cause, Outcome, Warning};

pub const MANIFEST: &str = "META-INF/manifest.xml";
const OLE_SIGNATURE: &[u8] = b"\xd0\xcf\x11\xe0";

pub struct Package<'a, 'b> {
    zip: ZipArchive<&'a mut Source<'b>>,
    limit: u64,
    expanded: u64,
}

impl<'a, 'b> Package<'a, 'b> {
    pub fn open(source: &'a mut Source<'b>) -> Outcome<Self> {
        let mut signature = Vec::new();
        source.by_ref().take(4).read_to_end(&mut signature)?;
        if signature == OLE_SIGNATURE {
            let message = "The file is encrypted with a password, or is in the format of Office 97 to 2003.";
            return Err(Warning::new(Cause::Encrypted, message));
        }
        source.rewind()?;
        let limit = source.limits.expanded_bytes;
        Ok(Self { zip: ZipArchive::new(source).map_err(Warning::damaged)?, limit, expanded: 0 })
    }

    pub fn has(&self, name: &str) -> bool {
        self.index_of(name).is_some()
    }

    /// A part that is too large is refused before it is unpacked, and none may pass its stated size.
    pub fn part(&mut self, name: &str) -> Outcome<impl Read + use<'_, 'a, 'b>> {
        let index =
            self.index_of(name).ok_or_else(|| Warning::damaged(format!("it lacks the part {name}")))?;
        let file = self.zip.by_index(index).map_err(|error| match error {
            ZipError::UnsupportedArchive(ZipError::PASSWORD_REQUIRED) => Warning::encrypted(),
            error => Warning::damaged(format!("{name} cannot be unpacked ({error})")),
        })?;
        let size = file.size();
        self.expanded = self.expanded.saturating_add(size);
        if self.expanded > self.limit {
            return Err(Warning::too_large("The unpacked file", self.limit));
        }
        // One more, so that the reader reaches the end and compares the CRC.
        Ok(file.take(size.saturating_add(1)))
    }

    pub fn walk(&mut self, name: &str, visit: &mut dyn FnMut(Node) -> Outcome<Step>) -> Outcome {
        xml::walk(self.part(name)?, name, visit)
    }

    /// What `pick` makes of the start tags in a part.
    pub fn collect<T>(
        &mut self,
        name: &str,
        pick: impl Fn(&str, &xml::Element) -> Option<T>,
    ) -> Outcome<Vec<T>> {
        let mut picked = Vec::new();
        self.walk(name, &mut |node| {
            if let Node::Start(name, element) = node {
                picked.extend(pick(name, &element));
            }
            Ok(Step::Enter)
        })?;
        Ok(picked)
    }

    /// Whether it is an OpenDocument with a password.
    pub fn lists_keys(&mut self) -> bool {
        let keys = self.collect(MANIFEST, |name, _| (name == "encryption-data").then_some(()));
        keys.is_ok_and(|keys| !keys.is_empty())
    }

    /// The title and author in a part with Dublin Core's elements, if there is such a part.
    pub fn write_labels(&mut self, name: &str, output: &mut Output) {
        let Ok(part) = self.part(name) else { return };
        // In OpenDocument, the creator is whoever saved the file last.
        let [title, first_author, author] = xml::texts_of(part, ["title", "initial-creator", "creator"]);
        output.label("title", &title);
        output.label("author", if first_author.is_empty() { &author } else { &first_author });
    }

    pub fn write_html(&mut self, name: &str, output: &mut Output) -> Outcome {
        let mut bytes = Vec::new();
        self.part(name)?.read_to_end(&mut bytes)?;
        let page = TextReader::new(Cursor::new(bytes), "", html::declaration)?.read_all(output)?;
        html::write(&page, output).map(drop)
    }

    fn index_of(&self, name: &str) -> Option<usize> {
        let decoded: Vec<u8> = percent_decode_str(name).collect();
        let exact = self.zip.index_for_name_raw(&decoded).or_else(|| self.zip.index_for_name(name));
        // Tools on Windows write either slash, and either case.
        let fold = |byte: &u8| if *byte == b'\\' { b'/' } else { byte.to_ascii_lowercase() };
        exact.or_else(|| {
            self.zip.file_names_raw().position(|raw| raw.iter().map(fold).eq(decoded.iter().map(fold)))
        })
    }
}

/// The name of the part that a link in the part `base` leads to.
pub fn resolve(base: &str, link: &str) -> String {
    let mut names: Vec<&str> = if link.starts_with('/') { Vec::new() } else { base.split('/').collect() };
    names.pop();
    for name in link.split('#').next().unwrap_or_default().split('/') {
        match name {
            "" | "." => {}
            ".." => drop(names.pop()),
            name => names.push(name),
        }
    }
    names.join("/")
}

/// Ends a part. One that is damaged costs only itself, while a limit ends the file.
pub fn carry_on(outcome: Outcome, output: &mut Output) -> Outcome {
    match outcome {
        Err(warning) if warning.code == Cause::Damaged => output.warn(warning),
        outcome => outcome?,
    }
    output.end_section()
}

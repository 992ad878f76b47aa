//! The statements of ISO 10303-21, one at a time. Only those of wanted types are parsed.

use std::io;

use super::step_strings::unescape;
use crate::scanner::Scanner;

/// No schema nests lists as deeply, and it bounds the stack.
const DEEPEST: usize = 32;
/// They stand for the quotes of a string, so that an apostrophe within it is plain text. UTF-8 has neither.
const STRING_START: u8 = 0xfe;
const STRING_END: u8 = 0xff;

pub enum Value {
    Text(String),
    Reference(u64),
    /// A number, an enumeration without its dots, or `$`.
    Word(String),
    /// With the type before its bracket, if it has one.
    List(String, Vec<Value>),
}

impl Value {
    /// A word or a string, also inside a type such as `COUNT_MEASURE(2.)`. What is unset is empty.
    pub fn text(&self) -> &str {
        match self {
            Self::Word(word) if word == "$" || word == "*" => "",
            Self::Text(text) | Self::Word(text) => text,
            Self::List(_, values) => values.first().map_or("", Self::text),
            Self::Reference(_) => "",
        }
    }

    pub fn reference(&self) -> Option<u64> {
        if let Self::Reference(id) = self { Some(*id) } else { None }
    }

    pub fn items(&self) -> &[Self] {
        if let Self::List(_, values) = self { values } else { &[] }
    }
}

/// An instance of one type, or of several if it is complex. Each type then has only its own attributes.
pub struct Entity(Vec<Value>);

impl Entity {
    /// The attributes of the first of these types that it has.
    pub fn of(&self, types: &[&str]) -> Option<&[Value]> {
        types.iter().find_map(|wanted| {
            self.0.iter().find(|it| matches!(it, Value::List(name, _) if name == wanted)).map(Value::items)
        })
    }
}

pub struct Statements<'a, 'file> {
    pub scanner: Scanner<'a, 'file>,
    /// Without comments, and outside strings in capitals and without white space.
    statement: Vec<u8>,
    /// How many had brackets that do not pair, or ran into the next.
    pub malformed: u64,
}

impl<'a, 'file> Statements<'a, 'file> {
    pub fn new(scanner: Scanner<'a, 'file>) -> Self {
        Self { scanner, statement: Vec::new(), malformed: 0 }
    }

    /// Moves to the next statement, if there is a whole one.
    pub fn advance(&mut self) -> io::Result<bool> {
        self.statement.clear();
        let (mut depth, mut equals) = (0_i64, 0_u64);
        while let Some(byte) = self.scanner.next_byte()? {
            match byte {
                b';' => {
                    self.malformed += u64::from(depth != 0 || equals > 1);
                    return Ok(true);
                }
                b'\'' => self.string()?,
                b'/' if self.scanner.accept(b'*')? => self.scanner.skip_comment()?,
                ..=b' ' => {}
                _ => {
                    depth += i64::from(byte == b'(') - i64::from(byte == b')');
                    equals += u64::from(byte == b'=');
                    self.statement.push(byte.to_ascii_uppercase());
                }
            }
        }
        Ok(false)
    }

    /// Line ends mean nothing, even here. Not every writer doubles an apostrophe, so one ends the
    /// string only where a value can end.
    fn string(&mut self) -> io::Result<()> {
        self.statement.push(STRING_START);
        loop {
            self.scanner.append_while(|byte| byte != b'\'' && byte != b'\n', &mut self.statement)?;
            match self.scanner.next_byte()? {
                None => return Ok(()),
                Some(b'\n') => continue,
                Some(_) => self.scanner.skip_while(|byte| byte == b'\n')?,
            }
            let end = self.statement.len();
            self.statement.push(b'\'');
            if !self.scanner.accept(b'\'')? {
                self.scanner.append_while(|byte| byte <= b' ', &mut self.statement)?;
                if matches!(self.scanner.peek()?, Some(b',' | b')' | b';' | b'/')) {
                    self.statement.truncate(end);
                    self.statement.push(STRING_END);
                    return Ok(());
                }
            }
        }
    }

    /// Of the statement that was last begun, whole or not.
    pub fn is(&self, keyword: &str) -> bool {
        self.statement == keyword.as_bytes()
    }

    /// With its number, which a statement of the header lacks.
    pub fn entity(&self, is_wanted: fn(&str) -> bool) -> Option<(Option<u64>, Entity)> {
        let mut rest = &self.statement[..];
        let id = word(&mut rest).strip_prefix('#').and_then(|id| id.parse().ok());
        rest = if id.is_some() { rest.strip_prefix(b"=")? } else { &self.statement };
        let is_complex = rest.starts_with(b"(");
        let mut before_brackets =
            rest.split(|&byte| byte == b'(').take(if is_complex { usize::MAX } else { 1 });
        let is_wanted_type = |before: &[u8]| {
            before
                .rsplit(|&byte| byte == b')')
                .next()
                .and_then(|it| str::from_utf8(it).ok())
                .is_some_and(is_wanted)
        };
        if !before_brackets.any(is_wanted_type) {
            return None;
        }
        let mut types = values(&mut &rest[usize::from(is_complex)..], 0)?;
        types.retain(|it| matches!(it, Value::List(name, _) if is_wanted(name)));
        // A real instance has a few, and each is looked through wherever the instance is used.
        types.truncate(DEEPEST);
        Some((id, Entity(types)))
    }
}

fn word<'a>(rest: &mut &'a [u8]) -> &'a str {
    let end = rest.iter().position(|byte| matches!(*byte, b'(' | b')' | b',' | b'=' | STRING_START));
    let (word, after) = rest.split_at(end.unwrap_or(rest.len()));
    *rest = after;
    str::from_utf8(word).unwrap_or_default()
}

/// Up to the closing bracket, or the end.
fn values(rest: &mut &[u8], depth: usize) -> Option<Vec<Value>> {
    if depth >= DEEPEST {
        return None;
    }
    let mut all = Vec::new();
    loop {
        let word = word(rest);
        let sign = rest.split_off_first().copied();
        match (sign, word.strip_prefix('#').and_then(|id| id.parse().ok())) {
            (Some(b'('), _) => all.push(Value::List(word.to_owned(), values(rest, depth + 1)?)),
            (Some(STRING_START), _) => {
                let (text, after) = rest.split_at(rest.iter().position(|&byte| byte == STRING_END)?);
                all.push(Value::Text(unescape(&String::from_utf8_lossy(text)).trim().into()));
                *rest = &after[1..];
            }
            (_, Some(id)) => all.push(Value::Reference(id)),
            _ if word.is_empty() => {}
            _ if word.starts_with('.') && word.ends_with('.') => {
                all.push(Value::Word(word.trim_matches('.').into()))
            }
            _ => all.push(Value::Word(word.trim_end_matches('.').into())),
        }
        if matches!(sign, None | Some(b')')) {
            all.shrink_to_fit();
            return Some(all);
        }
    }
}

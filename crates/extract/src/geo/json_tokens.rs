//! JSON as a stream of tokens. The `geojson` crate and strict parsers refuse what real maps hold:
//! `NaN`, comments, a last comma, several values in a row, and members of the wrong kind.

use std::borrow::Cow;
use std::io;

use crate::json_strings::{is_base64, unescape};
use crate::letters::without_colours;
use crate::scanner::Scanner;

#[derive(Clone, Copy, PartialEq)]
pub enum Token {
    Object,
    Array,
    /// Of an object or an array.
    Close,
    Key,
    String,
    /// A number, or another value without quotes.
    Word,
    End,
}

pub struct Tokens<'a, 'file> {
    pub scanner: Scanner<'a, 'file>,
    spelling: Vec<u8>,
    /// The bracket that closes each open object and array.
    open: Vec<u8>,
    pub is_garbled: bool,
}

impl<'a, 'file> Tokens<'a, 'file> {
    pub fn new(scanner: Scanner<'a, 'file>) -> Self {
        Self { scanner, spelling: Vec::new(), open: Vec::new(), is_garbled: false }
    }

    /// How many objects and arrays are open.
    pub fn depth(&self) -> usize {
        self.open.len()
    }

    pub fn next(&mut self) -> io::Result<Token> {
        loop {
            // A control character parts the records of a sequence.
            self.scanner.skip_while(|byte| byte <= b' ' || matches!(byte, b',' | b':'))?;
            self.spelling.clear();
            let Some(byte) = self.scanner.next_byte()? else { return Ok(Token::End) };
            match byte {
                b'{' | b'[' => {
                    self.open.push(if byte == b'{' { b'}' } else { b']' });
                    return Ok(if byte == b'{' { Token::Object } else { Token::Array });
                }
                b'}' | b']' => {
                    self.is_garbled |= self.open.pop() != Some(byte);
                    return Ok(Token::Close);
                }
                b'"' => return self.string(),
                b'/' if self.scanner.accept(b'/')? => self.scanner.skip_while(|byte| byte != b'\n')?,
                b'/' if self.scanner.accept(b'*')? => self.scanner.skip_comment()?,
                _ => {
                    let is_word =
                        |byte| !matches!(byte, 0..=b' ' | b',' | b':' | b'"' | b'[' | b']' | b'{' | b'}');
                    self.spelling.push(byte);
                    self.scanner.append_while(is_word, &mut self.spelling)?;
                    return Ok(Token::Word);
                }
            }
        }
    }

    /// One that lacks its second quote ends with its line.
    fn string(&mut self) -> io::Result<Token> {
        loop {
            self.scanner.append_while(|byte| !matches!(byte, b'"' | b'\\' | b'\n'), &mut self.spelling)?;
            match self.scanner.next_byte()? {
                Some(b'\\') => self.spelling.extend([b'\\'].into_iter().chain(self.scanner.next_byte()?)),
                end => {
                    self.is_garbled |= end == Some(b'\n');
                    self.scanner.skip_while(|byte| byte <= b' ')?;
                    return Ok(if self.scanner.accept(b':')? { Token::Key } else { Token::String });
                }
            }
        }
    }

    /// Of the last token.
    pub fn text(&self) -> Cow<'_, str> {
        let text = String::from_utf8_lossy(&self.spelling);
        if text.contains('\\') { without_colours(&unescape(&text)).into_owned().into() } else { text }
    }

    /// A string may have a decimal comma. PowerShell writes an array that lies deep as `"6.9 50.9"`.
    pub fn numbers(&self) -> impl Iterator<Item = Option<f64>> {
        let number = |word: &str| word.parse().or_else(|_| word.replace(',', ".").parse()).ok();
        let words = str::from_utf8(&self.spelling).unwrap_or_default().split_ascii_whitespace();
        words.map(move |word| number(word).filter(|number: &f64| number.is_finite()))
    }

    /// The next key of an object, and the token that starts its value.
    pub fn member(&mut self) -> io::Result<Option<(String, Token)>> {
        let mut key = None;
        loop {
            match (self.next()?, key.take()) {
                (Token::Close | Token::End, key) => {
                    self.is_garbled |= key.is_some();
                    return Ok(None);
                }
                (Token::Key, before) => {
                    self.is_garbled |= before.is_some();
                    key = Some(self.text().into_owned());
                }
                (first, key) => {
                    self.is_garbled |= key.is_none();
                    return Ok(Some((key.unwrap_or_default(), first)));
                }
            }
        }
    }

    /// The token that starts the next value of an array.
    pub fn element(&mut self) -> io::Result<Option<Token>> {
        let token = self.next()?;
        self.is_garbled |= token == Token::Key;
        Ok(Some(token).filter(|token| !matches!(token, Token::Close | Token::End)))
    }

    /// The value that starts with `token` as running text, without brackets, nulls and Base64.
    pub fn flatten(&mut self, mut token: Token) -> io::Result<String> {
        let outside = self.depth() - usize::from(matches!(token, Token::Object | Token::Array));
        let (mut text, mut keys) = (String::new(), String::new());
        loop {
            let value = self.text();
            match token {
                Token::Key => keys.extend([&*value, ": "]),
                Token::Object | Token::Array | Token::End => {}
                Token::Word if matches!(&*value, "null" | "NaN") => keys.clear(),
                _ if value.trim().is_empty() || is_base64(&value) => keys.clear(),
                _ => {
                    text.extend([if text.is_empty() { "" } else { ", " }, &keys, &value]);
                    keys.clear();
                }
            }
            if token == Token::End || self.depth() <= outside {
                return Ok(text);
            }
            token = self.next()?;
        }
    }
}

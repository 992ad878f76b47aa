//! JSON that can be edited. A value stays text until something inside it changes, and keeps its
//! printed form, so that printing a large view again is little more than a copy.

use std::collections::HashMap;
use std::mem;

use semiont_events::{Object, json};

use crate::indent::{indent, new_line, rank_of_key};
use crate::value;

pub enum Node {
    /// Valid JSON. With a depth, it is printed for that depth.
    Text(String, Option<usize>),
    Members(Members),
    List(Box<List>),
}

/// Each key is a string literal.
#[derive(Default)]
pub struct Members(Vec<(String, Node)>);

#[derive(Default)]
pub struct List {
    /// A removed item leaves a gap, so that the places of the others stay true.
    items: Vec<Option<Node>>,
    gaps: usize,
    /// The places of the first `indexed` items, by their `id`. Only a search fills it.
    by_id: HashMap<Vec<u8>, Vec<usize>>,
    indexed: usize,
}

/// Takes what is printed, and may empty the buffer after each item of a list.
pub type Drain<'a> = &'a mut dyn FnMut(&mut Vec<u8>);

impl Node {
    pub fn new(json: impl Into<String>) -> Self {
        Self::Text(json.into(), None)
    }

    /// Nothing once it has been opened.
    pub fn text(&self) -> Option<&str> {
        if let Self::Text(json, _) = self { Some(json) } else { None }
    }

    /// Opens an object.
    pub fn members(&mut self) -> Option<&mut Members> {
        if let Some(json) = self.text() {
            *self = Self::Members(Members::parse(json)?);
        }
        if let Self::Members(members) = self { Some(members) } else { None }
    }

    /// Opens an array.
    pub fn list(&mut self) -> Option<&mut List> {
        if let Some(json) = self.text() {
            let items = json::items(json)?.into_iter().map(|item| Some(Self::new(item))).collect();
            *self = Self::List(Box::new(List { items, ..List::default() }));
        }
        if let Self::List(list) = self { Some(list) } else { None }
    }

    /// One member of an object, without opening it.
    pub fn member(&self, name: &str) -> Option<&str> {
        match self {
            Self::Text(json, _) => Object::parse(json).ok()?.raw(name),
            Self::Members(members) => members.text(name),
            Self::List(_) => None,
        }
    }

    fn print(&mut self, depth: usize, output: &mut Vec<u8>, drain: Drain<'_>) {
        match self {
            Self::Text(json, printed_at) if *printed_at == Some(depth) => output.extend(json.as_bytes()),
            Self::Text(json, printed_at) => {
                let start = output.len();
                indent(json, depth, output);
                if let Ok(printed) = str::from_utf8(&output[start..]) {
                    (*json, *printed_at) = (printed.to_owned(), Some(depth));
                }
            }
            Self::Members(members) => members.print(depth, output, drain),
            Self::List(list) => {
                let items = list.items.iter_mut().flatten().map(|item| (None, item));
                print_all(*b"[]", items, depth, output, drain);
            }
        }
    }
}

fn print_all<'a>(
    [opening, closing]: [u8; 2],
    parts: impl Iterator<Item = (Option<&'a str>, &'a mut Node)>,
    depth: usize,
    output: &mut Vec<u8>,
    drain: Drain<'_>,
) {
    output.push(opening);
    let mut is_empty = true;
    for (key, node) in parts {
        if !mem::take(&mut is_empty) {
            output.push(b',');
        }
        new_line(depth + 1, output);
        if let Some(key) = key {
            json::write_token(key, output);
            output.extend(b": ");
        }
        node.print(depth + 1, output, drain);
        drain(output);
    }
    if !is_empty {
        new_line(depth, output);
    }
    output.push(closing);
}

impl Members {
    pub fn parse(json: &str) -> Option<Self> {
        let object = Object::parse(json).ok()?;
        let mut members: Vec<_> = object.members().map(|(key, it)| (key.to_owned(), Node::new(it))).collect();
        members.sort_by_key(|(key, _)| rank_of_key(key.as_bytes()));
        Some(Self(members))
    }

    pub fn get(&mut self, name: &str) -> Option<&mut Node> {
        self.place_of(name).map(|place| &mut self.0[place].1)
    }

    pub fn text(&self, name: &str) -> Option<&str> {
        self.0[self.place_of(name)?].1.text()
    }

    /// A new key goes last, and no value leaves no key.
    pub fn set(&mut self, name: &str, json: Option<&str>) {
        match json {
            Some(json) => *self.entry(name) = Node::new(json),
            None => self.0.retain(|(key, _)| !json::spells(key, name)),
        }
    }

    /// Makes a member an array: one value is wrapped, and none is an empty one.
    pub fn list(&mut self, name: &str) -> &mut List {
        let node = self.entry(name);
        if node.list().is_none() {
            let lone = mem::replace(node, Node::new("null"));
            let is_given = lone.text().is_none_or(|json| value::given(Some(json)).is_some());
            let items = if is_given { vec![Some(lone)] } else { Vec::new() };
            *node = Node::List(Box::new(List { items, ..List::default() }));
        }
        node.list().expect("it has just been made a list")
    }

    /// Like `list`, but a member that has no value is left alone.
    pub fn existing_list(&mut self, name: &str) -> Option<&mut List> {
        let exists = self.get(name)?.text().is_none_or(|json| value::given(Some(json)).is_some());
        exists.then(|| self.list(name))
    }

    pub fn print(&mut self, depth: usize, output: &mut Vec<u8>, drain: Drain<'_>) {
        let members = self.0.iter_mut().map(|(key, node)| (Some(key.as_str()), node));
        print_all(*b"{}", members, depth, output, drain);
    }

    fn place_of(&self, name: &str) -> Option<usize> {
        self.0.iter().rposition(|(key, _)| json::spells(key, name))
    }

    fn entry(&mut self, name: &str) -> &mut Node {
        let place = self.place_of(name).unwrap_or_else(|| {
            self.0.push((format!("\"{name}\""), Node::new("null")));
            self.0.len() - 1
        });
        &mut self.0[place].1
    }
}

impl List {
    pub fn push(&mut self, json: &str) {
        self.items.push(Some(Node::new(json)));
    }

    pub fn position(&self, matches: impl Fn(&Node) -> bool) -> Option<usize> {
        self.items.iter().position(|item| item.as_ref().is_some_and(&matches))
    }

    pub fn replace(&mut self, place: usize, json: &str) {
        self.items[place] = Some(Node::new(json));
        self.forget_ids();
    }

    pub fn remove(&mut self, place: usize) {
        self.items[place] = None;
        self.close_gaps();
    }

    pub fn remove_all(&mut self, matches: impl Fn(&Node) -> bool) {
        self.items.retain(|item| item.as_ref().is_some_and(|item| !matches(item)));
        self.close_gaps();
    }

    pub fn first_with_id(&mut self, id: Option<&str>) -> Option<&mut Node> {
        self.index_ids();
        let place = *self.by_id.get(&value::identity(id)?)?.first()?;
        self.items[place].as_mut()
    }

    pub fn remove_with_id(&mut self, id: Option<&str>) {
        self.index_ids();
        for place in value::identity(id).and_then(|id| self.by_id.remove(&id)).unwrap_or_default() {
            self.items[place] = None;
            self.gaps += 1;
        }
        // Seldom enough that a long history of removals takes linear time.
        if self.gaps > self.items.len() / 2 {
            self.close_gaps();
        }
    }

    fn index_ids(&mut self) {
        for (place, item) in self.items.iter().enumerate().skip(self.indexed) {
            if let Some(id) = item.as_ref().and_then(|item| value::identity(item.member("id"))) {
                self.by_id.entry(id).or_default().push(place);
            }
        }
        self.indexed = self.items.len();
    }

    fn close_gaps(&mut self) {
        self.items.retain(Option::is_some);
        self.gaps = 0;
        self.forget_ids();
    }

    fn forget_ids(&mut self) {
        self.by_id.clear();
        self.indexed = 0;
    }
}

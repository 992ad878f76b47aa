//! Follows the operators of a page that place text, visible or not. Paths, colours and images are
//! passed over, which saves most of a renderer's work.

use std::borrow::Cow;
use std::collections::{HashMap, HashSet};
use std::mem;
use std::rc::Rc;

use hayro_font::kurbo::{Affine, Point, Vec2};
use hayro_syntax::content::{Instruction, UntypedIter};
use hayro_syntax::object::{self, Array, Dict, Name, Object, ObjectIdentifier, Stream};
use hayro_syntax::page::{Page, Resources};

use super::annotations::{self, matrix_of};
use super::fonts::{Font, Fonts};
use super::glyph::{Glyph, Kind, Letter};
use super::strings;

const MAX_FORM_DEPTH: usize = 50;

#[derive(Default)]
pub struct Drawn {
    /// In the order of drawing, without spaces.
    pub glyphs: Vec<Glyph>,
    pub is_damaged: bool,
}

/// It serves all pages of one file, since they share fonts and forms.
#[derive(Default)]
pub struct Interpreter<'a> {
    fonts: Fonts<'a>,
    forms_without_text: HashSet<ObjectIdentifier>,
    open_forms: Vec<ObjectIdentifier>,
    drawn: Drawn,
    is_after_space: bool,
}

#[derive(Clone, Default)]
struct State<'a> {
    to_page: Affine,
    font: Option<Rc<Font<'a>>>,
    size: f64,
    letter_spacing: f64,
    word_spacing: f64,
    stretch: f64,
    leading: f64,
    rise: f64,
}

/// The progress through one stream of operators.
#[derive(Default)]
struct Progress<'a> {
    state: State<'a>,
    saved: Vec<State<'a>>,
    pen: Affine,
    line_start: Affine,
    fonts: HashMap<Vec<u8>, Option<Rc<Font<'a>>>>,
    /// For each open span that says what it spells: that text, and its first glyph.
    spans: Vec<Option<(String, usize)>>,
}

impl Progress<'_> {
    fn start_line(&mut self, at: Affine) {
        (self.line_start, self.pen) = (at, at);
    }

    fn move_line(&mut self, x: f64, y: f64) {
        self.start_line(self.line_start * Affine::translate((x, y)));
    }

    /// The way in which the pen moves, in the text's own space.
    fn axis(&self) -> Vec2 {
        let is_horizontal = self.state.font.as_ref().is_none_or(|font| font.parsed.is_horizontal());
        if is_horizontal { Vec2::new(self.state.stretch, 0.0) } else { Vec2::new(0.0, 1.0) }
    }
}

impl<'a> Interpreter<'a> {
    pub fn read(&mut self, page: &Page<'a>) -> Drawn {
        (self.drawn, self.open_forms) = Default::default();
        let streams: Vec<Option<Stream>> = match page.raw().get::<Object>("Contents") {
            Some(Object::Array(all)) => all.iter::<Object>().map(Object::into_stream).collect(),
            Some(Object::Stream(one)) => vec![Some(one)],
            _ => page.raw().get_ref("Contents").map(|_| None).into_iter().collect(),
        };
        // An operator's operands may be in the stream before.
        let parts: Vec<_> = streams.iter().map(|stream| self.unpack(stream.as_ref())).collect();
        let state = State { stretch: 1.0, ..State::default() };
        self.run(&parts.join(&b'\n'), page.resources(), state.clone());

        for annotation in annotations::visible(page) {
            match annotations::appearance(&annotation) {
                Some((form, to_page)) => {
                    self.run_form(&form, page.resources(), State { to_page, ..state.clone() })
                }
                None => self.drawn.glyphs.extend(annotations::undrawn_value(&annotation)),
            }
        }
        mem::take(&mut self.drawn)
    }

    fn unpack(&mut self, stream: Option<&Stream<'a>>) -> Cow<'a, [u8]> {
        let unpacked = stream.and_then(|stream| stream.decoded_data().ok());
        self.drawn.is_damaged |= unpacked.is_none() && stream.is_none_or(|it| !it.raw_data().is_empty());
        unpacked.unwrap_or_default()
    }

    fn run_form(&mut self, form: &Stream<'a>, outer: &Resources<'a>, mut state: State<'a>) {
        let id = form.obj_id();
        if self.forms_without_text.contains(&id)
            || self.open_forms.contains(&id)
            || self.open_forms.len() >= MAX_FORM_DEPTH
        {
            return;
        }
        let own = form.dict().get::<Dict>("Resources").map(Resources::new);
        state.to_page *= matrix_of(form);
        let content = self.unpack(Some(form));
        let before = self.drawn.glyphs.len();
        self.open_forms.push(id);
        self.run(&content, own.as_ref().unwrap_or(outer), state);
        self.open_forms.pop();
        if self.drawn.glyphs.len() == before {
            self.forms_without_text.insert(id);
        }
    }

    fn run(&mut self, content: &[u8], resources: &Resources<'a>, state: State<'a>) {
        let mut progress = Progress { state, ..Progress::default() };
        let mut instructions = UntypedIter::new(content);
        while let Some(instruction) = instructions.next() {
            self.obey(&instruction, resources, &mut progress);
        }
    }

    /// An operator with the wrong operands is passed over, as viewers do.
    fn obey(
        &mut self,
        instruction: &Instruction,
        resources: &Resources<'a>,
        at: &mut Progress<'a>,
    ) -> Option<()> {
        let operand = |index: usize| instruction.operands().nth(index);
        let number =
            |index| if let Object::Number(number) = operand(index)? { Some(number.as_f64()) } else { None };
        let name = |index| if let Object::Name(name) = operand(index)? { Some(name) } else { None };
        let matrix =
            || Some(Affine::new([number(0)?, number(1)?, number(2)?, number(3)?, number(4)?, number(5)?]));
        match &**instruction.operator {
            b"q" => at.saved.push(at.state.clone()),
            b"Q" => at.state = at.saved.pop()?,
            b"cm" => at.state.to_page *= matrix()?,
            b"BT" => at.start_line(Affine::IDENTITY),
            b"Tm" => at.start_line(matrix()?),
            b"Td" => at.move_line(number(0)?, number(1)?),
            b"TD" => {
                at.state.leading = -number(1)?;
                at.move_line(number(0)?, number(1)?);
            }
            b"T*" => at.move_line(0.0, -at.state.leading),
            b"Tc" => at.state.letter_spacing = number(0)?,
            b"Tw" => at.state.word_spacing = number(0)?,
            b"Tz" => at.state.stretch = number(0)? / 100.0,
            b"TL" => at.state.leading = number(0)?,
            b"Ts" => at.state.rise = number(0)?,
            b"Tf" => {
                let name = name(0)?;
                let load = || self.fonts.get(resources.get_font(name).unwrap_or_default());
                at.state.font = at.fonts.entry(name.to_vec()).or_insert_with(load).clone();
                at.state.size = number(1)?;
            }
            b"gs" => {
                let font = resources.get_ext_g_state(name(0)?)?.get::<Array>("Font")?;
                let mut entries = font.flex_iter();
                at.state.font = self.fonts.get(entries.next()?);
                at.state.size = entries.next()?;
            }
            b"Tj" | b"TJ" => self.show(operand(0)?, at),
            operator @ (b"'" | b"\"") => {
                if operator == b"\"" {
                    (at.state.word_spacing, at.state.letter_spacing) = (number(0)?, number(1)?);
                }
                at.move_line(0.0, -at.state.leading);
                self.show(instruction.operands().last()?, at);
            }
            b"Do" => {
                let id = resources.x_objects.get_ref(name(0)?);
                if !id.is_some_and(|id| self.forms_without_text.contains(&id.into())) {
                    let object = resources.get_x_object(name(0)?)?;
                    if &*object.dict().get::<Name>("Subtype")? == b"Form" {
                        self.run_form(&object, resources, at.state.clone());
                    }
                }
            }
            b"BMC" | b"BDC" => {
                let spelled = |properties: &Dict| {
                    Some(strings::decode(&properties.get::<object::String>("ActualText")?))
                };
                let text = match operand(1) {
                    Some(Object::Dict(properties)) => spelled(properties),
                    _ => name(1).and_then(|name| spelled(&resources.properties.get::<Dict>(name)?)),
                };
                at.spans.push(text.map(|text| (text, self.drawn.glyphs.len())));
            }
            b"EMC" => {
                let (text, first) = at.spans.pop()??;
                self.respell(first, &text);
            }
            _ => {}
        }
        Some(())
    }

    fn show(&mut self, text: &Object, at: &mut Progress<'a>) {
        if at.state.font.is_none() {
            at.state.font = self.fonts.get(Dict::empty());
        }
        let (state, axis) = (&at.state, at.axis());
        let Some(font) = &state.font else { return };
        let is_horizontal = font.parsed.is_horizontal();
        let to_page = state.to_page * at.pen;
        let origin = to_page * Point::new(0.0, state.rise);
        let step = to_page * (Point::new(0.0, state.rise) + axis) - origin;
        let forward = step * if is_horizontal { state.size.signum() } else { -state.size.signum() };
        let (angle, along) = direction(forward);
        let down = Vec2::new(along.y, -along.x);
        // The height across the line, which neither slanting nor condensing changes.
        let across = (to_page.determinant() * axis.length() / step.length()).abs();
        let size = (state.size.abs() * font.scale * across) as f32;

        let mut travelled = 0.0;
        let mut place = |item: &Object| match item {
            Object::Number(back) => travelled -= back.as_f64() / 1000.0 * state.size,
            Object::String(bytes) => {
                let mut offset = 0;
                while offset < bytes.len() {
                    let (number, length) = font.parsed.read_code(bytes, offset);
                    offset += length;
                    let code = font.code(number);
                    let start = (origin + step * travelled).to_vec2();
                    let left = start.dot(along) as f32;
                    let right = left + (step.dot(along) * code.advance * state.size).abs() as f32;
                    let baseline = start.dot(down) as f32;
                    let word_spacing = if (number, length) == (32, 1) { state.word_spacing } else { 0.0 };
                    travelled += code.advance * state.size + state.letter_spacing + word_spacing;
                    let follows_space =
                        mem::replace(&mut self.is_after_space, code.letter.kind == Kind::Space);
                    if !self.is_after_space && size > 0.0 && (right + baseline + size).is_finite() {
                        let letter = code.letter;
                        self.drawn.glyphs.push(Glyph {
                            letter,
                            left,
                            right,
                            baseline,
                            size,
                            angle,
                            follows_space,
                        });
                    }
                }
            }
            _ => {}
        };
        match text {
            Object::Array(items) => items.iter::<Object>().for_each(|item| place(&item)),
            one => place(one),
        }
        at.pen *= Affine::translate(axis * travelled);
    }

    /// Puts one glyph with the stated text in the place of all from `first` on.
    fn respell(&mut self, first: usize, text: &str) {
        let covered = self.drawn.glyphs.split_off(first.min(self.drawn.glyphs.len()));
        let Some(mut whole) = covered.first().cloned() else { return };
        let letter = Letter::new(text);
        if letter.text.is_empty() || letter.kind == Kind::Space {
            return self
                .drawn
                .glyphs
                .extend(covered.into_iter().filter(|glyph| !glyph.letter.text.is_empty()));
        }
        for glyph in covered.iter().filter(|glyph| (glyph.baseline - whole.baseline).abs() < whole.size) {
            (whole.left, whole.right) = (whole.left.min(glyph.left), whole.right.max(glyph.right));
        }
        whole.letter = Rc::new(letter);
        self.drawn.glyphs.push(whole);
    }
}

/// The lines of a scan lean a little, and still have to be laid out together.
fn direction(forward: Vec2) -> (i16, Vec2) {
    if forward.y == 0.0 && forward.x > 0.0 {
        return (0, Vec2::new(1.0, 0.0));
    }
    let degrees = forward.atan2().to_degrees();
    let square = (degrees / 90.0).round() * 90.0;
    let rounded = if (degrees - square).abs() < 6.0 { square } else { degrees.round() };
    ((rounded as i16).rem_euclid(360), Vec2::from_angle(rounded.to_radians()))
}

//! What lies on top of a page, such as the values in a form's fields.

use std::rc::Rc;

use hayro_font::kurbo::{Affine, Rect};
use hayro_syntax::object::{self, Array, Dict, Name, Object, Stream};
use hayro_syntax::page::Page;

use super::glyph::{Glyph, Letter};
use super::strings;

/// The flags of an annotation that is hidden, or not shown on a screen.
const UNSEEN: u32 = 1 << 1 | 1 << 5;
const PASSWORD_FIELD: u32 = 1 << 13;
const VALUE_SIZE: f32 = 10.0;

pub fn visible<'a>(page: &Page<'a>) -> Vec<Dict<'a>> {
    let all = page.raw().get::<Array>("Annots");
    let dicts = all.iter().flat_map(Array::iter::<Object>).filter_map(Object::into_dict);
    dicts.filter(|annotation| annotation.get::<u32>("F").unwrap_or(0) & UNSEEN == 0).collect()
}

pub fn matrix_of(form: &Stream) -> Affine {
    form.dict().get::<[f64; 6]>("Matrix").map_or(Affine::IDENTITY, Affine::new)
}

/// The form that draws it, and where.
pub fn appearance<'a>(annotation: &Dict<'a>) -> Option<(Stream<'a>, Affine)> {
    let form = annotation.get::<Dict>("AP")?.get::<Stream>("N")?;
    let place = rectangle(annotation.get("Rect")?);
    let own = matrix_of(&form).transform_rect_bbox(rectangle(form.dict().get("BBox")?));
    let to_page = Affine::translate(place.origin().to_vec2())
        * Affine::scale_non_uniform(place.width() / own.width(), place.height() / own.height())
        * Affine::translate(-own.origin().to_vec2());
    Some((form, to_page))
}

/// Programs that fill in a form often leave it to the viewer to draw the values.
pub fn undrawn_value(annotation: &Dict) -> Option<Glyph> {
    let key = match &*annotation.get::<Name>("Subtype")? {
        b"Widget" => "V",
        b"FreeText" => "Contents",
        _ => return None,
    };
    let field = if annotation.contains_key(key) { annotation.clone() } else { annotation.get("Parent")? };
    let letter = Letter::new(strings::decode(&field.get::<object::String>(key)?).trim());
    let is_shown = !letter.text.is_empty() && field.get::<u32>("Ff").unwrap_or(0) & PASSWORD_FIELD == 0;
    let place = rectangle(annotation.get("Rect")?);
    (is_shown && place.is_finite()).then(|| Glyph {
        letter: Rc::new(letter),
        left: place.x0 as f32,
        right: place.x1 as f32,
        baseline: VALUE_SIZE / 3.0 - place.center().y as f32,
        size: VALUE_SIZE,
        angle: 0,
        follows_space: true,
    })
}

fn rectangle([x0, y0, x1, y1]: [f64; 4]) -> Rect {
    Rect::new(x0, y0, x1, y1).abs()
}

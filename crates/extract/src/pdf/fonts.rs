//! What the codes in a string stand for. hayro answers from the font's Unicode map and glyph names,
//! and the fallbacks here serve the fonts for which that is not enough.

use std::cell::{OnceCell, RefCell};
use std::collections::HashMap;
use std::rc::Rc;
use std::sync::Arc;

use encoding_rs::WINDOWS_1252;
use hayro_cmap::{BfString, CMap, CMapName, CidFamily, load_embedded};
use hayro_font::{
    CMapResolverFn, FontCache, FontGlyph, FontQuery, FontResolverFn, StandardFont, UNITS_PER_EM,
};
use hayro_syntax::object::{self, Array, Dict, Name, Object, Stream};
use skrifa::raw::ps::agl;
use skrifa::{FontRef, MetadataProvider};

use super::glyph::Letter;
use crate::letters::private_in_symbol_font;

pub struct Fonts<'a> {
    parsed: FontCache<'a>,
    by_source: HashMap<&'a [u8], Option<Rc<Font<'a>>>>,
    substitutes: FontResolverFn,
    cmaps: CMapResolverFn,
}

impl Default for Fonts<'_> {
    fn default() -> Self {
        Self {
            parsed: FontCache::new(),
            by_source: HashMap::new(),
            substitutes: Arc::new(|query| match query {
                FontQuery::Standard(font) => Some(font.get_font_data()),
                FontQuery::Fallback(query) => Some(query.pick_standard_font().get_font_data()),
            }),
            cmaps: Arc::new(load_embedded),
        }
    }
}

impl<'a> Fonts<'a> {
    /// Viewers show Helvetica for a font that is missing or broken.
    pub fn get(&mut self, dict: Dict<'a>) -> Option<Rc<Font<'a>>> {
        let load = || {
            let parsed = self.parsed.font(&dict, &self.substitutes, &self.cmaps);
            let is_guessing = parsed.is_none() && dict.contains_key("DescendantFonts");
            let parsed =
                parsed.or_else(|| self.parsed.standard_font(StandardFont::Helvetica, &self.substitutes))?;
            Some(Rc::new(Font::new(parsed, dict.clone(), is_guessing)))
        };
        self.by_source.entry(dict.data()).or_insert_with(load).clone()
    }
}

#[derive(Clone)]
pub struct Code {
    pub letter: Rc<Letter>,
    /// Along the line, for a font of size 1.
    pub advance: f64,
}

pub struct Font<'a> {
    pub parsed: hayro_font::Font<'a>,
    /// The true size of a font of size 1, which only a Type 3 font is free to choose.
    pub scale: f64,
    dict: Dict<'a>,
    /// The codes cannot even be told apart.
    is_unreadable: bool,
    known: RefCell<Vec<Option<Code>>>,
    collection: OnceCell<Option<Collection>>,
    letters_of_glyphs: OnceCell<HashMap<u32, char>>,
}

/// A standard numbering of Chinese, Japanese or Korean glyphs.
struct Collection {
    numbers: CMap,
    letters: CMap,
}

impl<'a> Font<'a> {
    fn new(parsed: hayro_font::Font<'a>, dict: Dict<'a>, is_unreadable: bool) -> Self {
        let mut scale = 1.0;
        if dict.contains_key("CharProcs") {
            let widths: Vec<f64> =
                (0..256).map(|code| parsed.code_advance(code).x.abs()).filter(|it| *it > 0.0).collect();
            // Letters are about half as wide as their font is high.
            let estimate = 2.0 * widths.iter().sum::<f64>() / widths.len() as f64 / f64::from(UNITS_PER_EM);
            if estimate.is_finite() && !(0.5..2.5).contains(&estimate) {
                scale = estimate;
            }
        }
        let (known, collection, letters_of_glyphs) = Default::default();
        Self { parsed, scale, dict, is_unreadable, known, collection, letters_of_glyphs }
    }

    pub fn code(&self, code: u32) -> Code {
        let Ok(index) = u16::try_from(code).map(usize::from) else { return self.look_up(code) };
        let mut known = self.known.borrow_mut();
        if known.len() <= index {
            known.resize(index + 1, None);
        }
        known[index].get_or_insert_with(|| self.look_up(code)).clone()
    }

    fn look_up(&self, code: u32) -> Code {
        let ways =
            [Self::as_mapped, Self::by_collection, Self::by_glyph_name, Self::by_font_program, Self::by_code];
        let letters = ways.iter().filter(|_| !self.is_unreadable).filter_map(|way| way(self, code));
        let letters = letters.map(|text| {
            if self.is_symbol() { text.chars().map(private_in_symbol_font).collect() } else { text }
        });
        let letter = letters.map(|text| Letter::new(&text)).find(|letter| !letter.text.is_empty());
        let advance = self.parsed.code_advance(code) / f64::from(UNITS_PER_EM);
        Code {
            letter: Rc::new(letter.unwrap_or_else(|| Letter::new(""))),
            advance: if self.parsed.is_horizontal() { advance.x } else { advance.y },
        }
    }

    fn as_mapped(&self, code: u32) -> Option<String> {
        // hayro would read such codes as ASCII, which gives shifted letters.
        if self.is_bare_true_type() && !self.dict.contains_key("ToUnicode") && self.is_renumbered() {
            return None;
        }
        match self.parsed.glyph(self.parsed.map_code(code), code) {
            FontGlyph::Outline(glyph) => glyph.as_unicode(),
            FontGlyph::Type3(glyph) => glyph.as_unicode(),
        }
        .map(text_of)
    }

    fn by_collection(&self, code: u32) -> Option<String> {
        let collection = self.collection.get_or_init(|| self.load_collection()).as_ref()?;
        let number = (1..=4).find_map(|length| collection.numbers.lookup_cid_code(code, length))?;
        collection.letters.lookup_bf_string(number).map(text_of)
    }

    fn load_collection(&self) -> Option<Collection> {
        let info = self.descendant()?.get::<Dict>("CIDSystemInfo")?;
        let field = |key| info.get::<object::String>(key);
        let family = CidFamily::from_registry_ordering(&field("Registry")?, &field("Ordering")?);
        let letters = CMap::parse(load_embedded(family.ucs2_cmap()?)?, load_embedded)?;
        let numbers = match self.dict.get::<Object>("Encoding")? {
            Object::Name(name) if name.starts_with(b"Identity") => CMap::identity_h(),
            Object::Name(name) => CMap::parse(load_embedded(CMapName::from_bytes(&name))?, load_embedded)?,
            other => CMap::parse(&other.into_stream()?.decoded_data().ok()?, load_embedded)?,
        };
        Some(Collection { numbers, letters })
    }

    fn by_glyph_name(&self, code: u32) -> Option<String> {
        let name = self.glyph_name(code)?;
        let named: String = agl::name_to_chars(&name).collect();
        // The bitmap fonts of TeX name each glyph by its code, as in `a65`.
        let number = name.trim_start_matches(|letter: char| letter.is_ascii_alphabetic());
        let is_code = name.len() - number.len() <= 1 && number.parse() == Ok(code) && !self.is_renumbered();
        if !named.is_empty() || !is_code {
            return Some(named);
        }
        let ligatures = ["ff", "fi", "fl", "ffi", "ffl"];
        match code as usize {
            at @ 11..=15 => Some(ligatures[at - 11].to_owned()),
            at @ 27..=31 => Some(ligatures[at - 27].to_owned()),
            16 | 17 => Some("\"".to_owned()),
            21 | 22 => Some("–".to_owned()),
            _ => char::from_u32(code).map(String::from),
        }
    }

    fn glyph_name(&self, code: u32) -> Option<String> {
        let mut next = 0;
        self.dict.get::<Dict>("Encoding")?.get::<Array>("Differences")?.iter::<Object>().find_map(|entry| {
            let Object::Name(name) = entry else {
                next = entry.into_i32()?.into();
                return None;
            };
            next += 1_i64;
            (next - 1 == i64::from(code)).then(|| name.as_str().to_owned())
        })
    }

    /// An embedded TrueType font may still have its own map from letters to glyphs.
    fn by_font_program(&self, code: u32) -> Option<String> {
        let load = || {
            let descriptor =
                self.descendant().unwrap_or_else(|| self.dict.clone()).get::<Dict>("FontDescriptor")?;
            let program = descriptor.get::<Stream>("FontFile2").or_else(|| descriptor.get("FontFile3"))?;
            let program = program.decoded_data().ok()?;
            let mut letters = HashMap::new();
            for (letter, glyph) in FontRef::new(&program).ok()?.charmap().mappings().take(1 << 17) {
                letters.entry(glyph.to_u32()).or_insert(char::from_u32(letter)?);
            }
            Some(letters)
        };
        let glyph = Some(self.parsed.map_code(code).to_u32()).filter(|&glyph| glyph != 0)?;
        self.letters_of_glyphs.get_or_init(|| load().unwrap_or_default()).get(&glyph).map(char::to_string)
    }

    fn by_code(&self, code: u32) -> Option<String> {
        if self.dict.get::<Name>("ToUnicode").is_some_and(|name| name.starts_with(b"Identity")) {
            return char::from_u32(code).map(String::from);
        }
        let is_plain =
            self.is_bare_true_type() && !self.dict.contains_key("ToUnicode") && !self.is_renumbered();
        is_plain.then(|| WINDOWS_1252.decode_without_bom_handling(&[code as u8]).0.into_owned())
    }

    fn is_symbol(&self) -> bool {
        let name = self.dict.get::<Name>("BaseFont");
        name.is_some_and(|name| {
            matches!(
                name.as_str().split(['+', ',']).find(|it| it.starts_with("Symbol")),
                Some("Symbol" | "SymbolMT")
            )
        })
    }

    fn is_bare_true_type(&self) -> bool {
        self.dict.get::<Name>("Subtype").is_some_and(|it| &*it == b"TrueType")
            && !self.dict.contains_key("Encoding")
    }

    /// A subset may count its glyphs from 0 or 1, in the order in which they were first used.
    fn is_renumbered(&self) -> bool {
        let bound = |key| self.dict.get::<u32>(key);
        bound("FirstChar").is_some_and(|first| first <= 1)
            && bound("LastChar")
                .is_some_and(|last| last < 255 && (1..last).all(|it| self.parsed.code_advance(it).x > 0.0))
    }

    fn descendant(&self) -> Option<Dict<'a>> {
        self.dict.get::<Array>("DescendantFonts")?.iter::<Dict>().next()
    }
}

fn text_of(mapped: BfString) -> String {
    match mapped {
        BfString::Char(letter) => letter.into(),
        BfString::String(text) => text,
    }
}

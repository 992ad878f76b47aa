//! XMP, in which today's programs keep titles, captions, keywords and places.

use crate::markup::xml::{self, Node, Step};
use crate::media::description::Description;
use crate::media::labels::{Label, Rank};

pub const NAME: &str = "XMP data";
const LATITUDE: &str = "GPSLatitude";
const LONGITUDE: &str = "GPSLongitude";
/// The list of the faces in a photo. Outside it, such a name is that of a preset or a tool.
const REGIONS: &str = "RegionList";
const REGION_NAME: &str = "Name";
const PROPERTIES: [(&str, Rank, Label); 20] = [
    ("title", Rank::Preferred, Label::Title),
    ("Headline", Rank::Usual, Label::Title),
    ("description", Rank::Preferred, Label::Description),
    ("subject", Rank::Preferred, Label::Keywords),
    ("PersonInImage", Rank::Preferred, Label::Keywords),
    ("PersonDisplayName", Rank::Preferred, Label::Keywords),
    (REGION_NAME, Rank::Preferred, Label::Keywords),
    ("creator", Rank::Preferred, Label::Author),
    ("rights", Rank::Preferred, Label::Copyright),
    ("Location", Rank::Preferred, Label::Place),
    ("City", Rank::Preferred, Label::Place),
    ("State", Rank::Preferred, Label::Place),
    ("Country", Rank::Preferred, Label::Place),
    ("DateTimeOriginal", Rank::Usual, Label::Date),
    ("DateCreated", Rank::Usual, Label::Date),
    ("CreateDate", Rank::Fallback, Label::Date),
    ("Make", Rank::Fallback, Label::Make),
    ("Model", Rank::Fallback, Label::Camera),
    ("Lens", Rank::Fallback, Label::Lens),
    ("UserComment", Rank::Usual, Label::Comment),
];
/// They describe other files, from which this one was made.
const OTHER_FILES: [&str; 4] = ["DerivedFrom", "History", "Ingredients", "Pantry"];

/// A property is an attribute, an element, or an element with a list.
pub fn read(packet: &[u8], description: &mut Description) {
    let names = |is_region: bool| {
        let all = PROPERTIES.iter().map(|(name, ..)| *name).chain([LATITUDE, LONGITUDE]);
        all.filter(move |name| is_region || *name != REGION_NAME)
    };
    let mut position = [f64::NAN; 2];
    description.attempt(NAME, |description| {
        let mut add = |name: &str, value: &str| match PROPERTIES.iter().find(|(known, ..)| *known == name) {
            Some(&(_, rank, label)) => description.labels.add_as(rank, label, value),
            None => position[usize::from(name == LONGITUDE)] = degrees(value).unwrap_or(f64::NAN),
        };
        let (mut open, mut is_region) = (None, false);
        let mut text = String::new();
        xml::walk(packet, "XMP", &mut |node| {
            match (node, open) {
                (Node::Start(name, _), _) if OTHER_FILES.contains(&name) => return Ok(Step::Skip),
                (Node::Start(REGIONS, _), None) => is_region = true,
                (Node::End(REGIONS), None) => is_region = false,
                (Node::Start("Description" | "li", element), None) => {
                    names(is_region)
                        .filter_map(|name| Some((name, element.get(name)?)))
                        .for_each(|(name, value)| add(name, &value));
                }
                (Node::Start(name, _), None) => open = names(is_region).find(|known| *known == name),
                (Node::Text(piece), Some(_)) => text.push_str(piece),
                (Node::End(name), Some(property)) => {
                    add(property, &std::mem::take(&mut text));
                    open = open.filter(|_| name != property);
                }
                _ => {}
            }
            Ok(Step::Enter)
        })
    });
    description.locate(position[0], position[1]);
}

/// Such as `43,28.04N`, `43,28,3N` or `-43.467`.
fn degrees(text: &str) -> Option<f64> {
    let text = text.trim();
    let numbers = text.trim_end_matches(['N', 'S', 'E', 'W']).split(',').zip([1.0, 60.0, 3600.0]);
    let sum =
        numbers.map(|(number, parts)| Some(number.parse::<f64>().ok()? / parts)).sum::<Option<f64>>()?;
    Some(if text.ends_with(['S', 'W']) { -sum } else { sum })
}

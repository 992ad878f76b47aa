//! Finds the products of a STEP file, their properties and what contains what.

use std::collections::{BTreeMap, HashMap, HashSet};

use super::assembly::{Assembly, stated};
use super::step_statements::{Entity, Value};
use crate::paragraph::{Paragraph, mention};

const PRODUCT: &[&str] = &["PRODUCT"];
const VERSION: &[&str] =
    &["PRODUCT_DEFINITION_FORMATION", "PRODUCT_DEFINITION_FORMATION_WITH_SPECIFIED_SOURCE"];
const DEFINITION: &[&str] = &["PRODUCT_DEFINITION", "PRODUCT_DEFINITION_WITH_ASSOCIATED_DOCUMENTS"];
const USAGE: &[&str] = &["NEXT_ASSEMBLY_USAGE_OCCURRENCE", "QUANTIFIED_ASSEMBLY_COMPONENT_USAGE"];
const RELATIONSHIP: &[&str] = &["PRODUCT_DEFINITION_RELATIONSHIP"];
const MEASURE: &[&str] = &["MEASURE_WITH_UNIT"];
const PROPERTY: &[&str] = &["PROPERTY_DEFINITION", "PRODUCT_DEFINITION_SHAPE"];
const PROPERTY_LINK: &[&str] = &["PROPERTY_DEFINITION_REPRESENTATION"];
const REPRESENTATION: &[&str] = &["REPRESENTATION"];
const MATERIAL: &[&str] = &["MATERIAL_DESIGNATION"];
const MADE_FROM: &[&str] = &["MAKE_FROM_USAGE_OPTION"];
const UNIT: &[&str] = &["CONVERSION_BASED_UNIT", "SI_UNIT"];
const LENGTH_UNIT: &[&str] = &["LENGTH_UNIT"];
const UNITS_IN_USE: &[&str] = &["GLOBAL_UNIT_ASSIGNED_CONTEXT"];
const DERIVED_UNIT: &[&str] = &["DERIVED_UNIT"];
const UNIT_POWER: &[&str] = &["DERIVED_UNIT_ELEMENT"];
const BODY: &[&str] = &["MANIFOLD_SOLID_BREP", "BREP_WITH_VOIDS", "FACETED_BREP"];
const ITEM_NAME: &[&str] = &["REPRESENTATION_ITEM"];
const ITEM: &[&str] = &[
    "BOOLEAN_REPRESENTATION_ITEM",
    "DESCRIPTIVE_REPRESENTATION_ITEM",
    "INTEGER_REPRESENTATION_ITEM",
    "MEASURE_REPRESENTATION_ITEM",
    "REAL_REPRESENTATION_ITEM",
    "VALUE_REPRESENTATION_ITEM",
];
const WANTED: &[&[&str]] = &[
    PRODUCT,
    VERSION,
    DEFINITION,
    USAGE,
    RELATIONSHIP,
    MEASURE,
    PROPERTY,
    PROPERTY_LINK,
    REPRESENTATION,
    MATERIAL,
    MADE_FROM,
    UNIT,
    LENGTH_UNIT,
    UNITS_IN_USE,
    DERIVED_UNIT,
    UNIT_POWER,
    BODY,
    ITEM_NAME,
    ITEM,
];

/// Nearly all of a file is geometry, and none of that is kept.
pub fn is_wanted(name: &str) -> bool {
    WANTED.iter().any(|types| types.contains(&name))
}

pub fn text(attributes: &[Value], index: usize) -> &str {
    attributes.get(index).map_or("", Value::text)
}

#[derive(Default)]
pub struct Model {
    pub entities: BTreeMap<u64, Entity>,
}

pub struct Products {
    pub assembly: Assembly,
    /// The product that a `PRODUCT` or a definition of it stands for.
    indexes: HashMap<u64, usize>,
    /// Uses of a product that the file lacks.
    pub broken_uses: u64,
    /// The bytes that may yet be repeated. Without a bound, text that all products share would grow
    /// with the square of the file.
    pub room: usize,
}

impl Products {
    fn describe(&mut self, index: usize, label: &str, value: &str) {
        self.room = self.room.saturating_sub(1 + label.len() + value.len());
        if self.room > 0 {
            self.assembly.products[index].details.field(label, value);
        }
    }
}

impl Model {
    fn all<'a>(&'a self, types: &'a [&str]) -> impl Iterator<Item = (u64, &'a [Value])> {
        self.entities.iter().filter_map(|(&id, entity)| Some((id, entity.of(types)?)))
    }

    fn entity(&self, reference: Option<&Value>) -> Option<&Entity> {
        self.entities.get(&reference?.reference()?)
    }

    fn follow(&self, reference: Option<&Value>, types: &[&str]) -> Option<&[Value]> {
        self.entity(reference)?.of(types)
    }

    pub fn length_unit(&self) -> Option<String> {
        let mut units = self.all(UNITS_IN_USE).flat_map(|(_, it)| it.first().map_or(&[][..], Value::items));
        self.simple_unit(units.find(|&unit| self.follow(Some(unit), LENGTH_UNIT).is_some()))
    }

    pub fn body_names(&self) -> Vec<&str> {
        let mut seen = HashSet::new();
        self.all(BODY)
            .map(|(_, body)| stated(text(body, 0)))
            .filter(|it| !it.is_empty() && seen.insert(*it))
            .collect()
    }

    pub fn products(&self, room: usize) -> Products {
        let mut products =
            Products { assembly: Assembly::default(), indexes: HashMap::new(), broken_uses: 0, room };
        for (id, product) in self.all(PRODUCT) {
            let (number, name) = (text(product, 0), text(product, 1));
            let name = if stated(name).is_empty() { number } else { name };
            let mut details = Paragraph::default();
            for (label, value) in [("Part number", number), ("Description", stated(text(product, 2)))] {
                details.field(label, if value == name { "" } else { value });
            }
            products.indexes.insert(id, products.assembly.add(name, details));
        }
        let uses: Vec<_> = self.entities.values().filter_map(|entity| self.usage(entity)).collect();
        self.add_definitions(&uses.iter().flat_map(|(ends, _)| *ends).flatten().collect(), &mut products);
        let mut assembled = HashSet::new();
        for (ends, quantity) in uses {
            match ends.map(|end| products.indexes.get(&end?)) {
                [Some(&container), Some(&component)] => {
                    assembled.extend([container, component]);
                    products.assembly.place(container, component, quantity);
                }
                _ => products.broken_uses += 1,
            }
        }
        for (_, option) in self.all(MADE_FROM) {
            let ends = [3, 4].map(|at| products.indexes.get(&option.get(at)?.reference()?).copied());
            if let [Some(part), Some(stock)] = ends
                && part != stock
            {
                let name = mention(&products.assembly.products[stock].name).to_owned();
                products.describe(part, "Made from", &name);
                products.assembly.products[stock].is_material = !assembled.contains(&stock);
            }
        }
        for (_, material) in self.all(MATERIAL) {
            // The editions of the standard differ on whether it is one owner or a set.
            for owner in material.iter().skip(1).flat_map(|it| it.items().iter().chain([it])) {
                if let Some(index) = self.owner(owner, &products) {
                    products.describe(index, "Material", text(material, 0));
                }
            }
        }
        for (_, link) in self.all(PROPERTY_LINK) {
            self.add_property(link, &mut products);
        }
        products
    }

    /// The definitions of the container and the component, and the quantity.
    fn usage(&self, entity: &Entity) -> Option<([Option<u64>; 2], f64)> {
        let relationship = entity.of(USAGE).map(|own| entity.of(RELATIONSHIP).unwrap_or(own))?;
        let measure = entity.of(&USAGE[1..]).and_then(|quantified| self.follow(quantified.last(), MEASURE));
        let quantity = measure.and_then(|measure| mention(text(measure, 0)).parse::<f64>().ok());
        let ends = [3, 4].map(|index| relationship.get(index)?.reference());
        Some((ends, quantity.filter(|it| it.is_finite() && *it >= 0.0).unwrap_or(1.0)))
    }

    /// Two definitions of one product that are both in use, such as two revisions, are counted apart.
    fn add_definitions(&self, used: &HashSet<u64>, products: &mut Products) {
        let mut definitions: Vec<_> = self.all(DEFINITION).collect();
        definitions.sort_by_key(|(id, _)| !used.contains(id));
        let mut defined = HashSet::new();
        for (id, definition) in definitions {
            let Some(version) = self.follow(definition.get(2), VERSION) else { continue };
            let Some(&(mut index)) = version.get(2).and_then(|it| products.indexes.get(&it.reference()?))
            else {
                continue;
            };
            let is_first = defined.insert(index);
            if !is_first && used.contains(&id) {
                let name = mention(&products.assembly.products[index].name).to_owned();
                index = products.assembly.add(&name, Paragraph::default());
            }
            if is_first || used.contains(&id) {
                products.describe(index, "Revision", stated(text(version, 0)));
            }
            products.indexes.insert(id, index);
        }
    }

    /// The product that a definition, or the shape of one, belongs to.
    fn owner(&self, reference: &Value, products: &Products) -> Option<usize> {
        let definition =
            self.follow(Some(reference), PROPERTY).and_then(|shape| shape.get(2)).unwrap_or(reference);
        products.indexes.get(&definition.reference()?).copied()
    }

    fn add_property(&self, link: &[Value], products: &mut Products) -> Option<()> {
        let property = self.follow(link.first(), PROPERTY)?;
        let index = self.owner(property.get(2)?, products)?;
        // These are checksums of the geometry, for the program that imports it.
        if mention(text(property, 0)).replace('_', " ").ends_with("validation property") {
            return None;
        }
        for item in self.follow(link.get(1), REPRESENTATION)?.get(1)?.items() {
            if products.room == 0 {
                break;
            }
            let (name, value) = self.item(item).unwrap_or_default();
            if text(property, 1).eq_ignore_ascii_case("material name") {
                products.describe(index, "Material", name);
                products.describe(index, "Material description", if value == name { "" } else { &value });
            } else {
                let label =
                    [name, text(property, 1), text(property, 0)].into_iter().find(|it| !it.is_empty());
                products.describe(index, label.unwrap_or_default(), &value);
            }
        }
        Some(())
    }

    /// Its name, and its value with the unit.
    fn item(&self, reference: &Value) -> Option<(&str, String)> {
        let entity = self.entity(Some(reference))?;
        let own = entity.of(ITEM)?;
        let (name, value) = match entity.of(ITEM_NAME) {
            Some(named) => (text(named, 0), entity.of(MEASURE).unwrap_or(own)),
            None => (text(own, 0), own.get(1..)?),
        };
        Some((name, format!("{} {}", text(value, 0), self.unit(value.get(1))).trim_end().to_owned()))
    }

    fn unit(&self, reference: Option<&Value>) -> String {
        let Some(derived) = self.follow(reference, DERIVED_UNIT).and_then(<[_]>::first) else {
            return self.simple_unit(reference).unwrap_or_default();
        };
        let power = |element| {
            let power = self.follow(Some(element), UNIT_POWER)?;
            let unit = self.simple_unit(power.first())?;
            let exponent: f32 = mention(text(power, 1)).parse().ok()?;
            Some(if exponent == 1.0 { unit } else { format!("{unit}^{exponent}") })
        };
        // There are seven base units.
        derived.items().iter().take(7).filter_map(power).collect::<Vec<_>>().join(" ")
    }

    fn simple_unit(&self, reference: Option<&Value>) -> Option<String> {
        Some(
            self.follow(reference, UNIT)?
                .iter()
                .take(3)
                .map(|it| mention(it.text()).to_lowercase())
                .collect(),
        )
    }
}

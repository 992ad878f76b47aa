//! STEP (ISO 10303-21): its header, its products and their assembly tree.

use super::Format;
use crate::cad::assembly::stated;
use crate::cad::step_products::{Model, is_wanted};
use crate::cad::step_statements::{Entity, Statements, Value};
use crate::category::Category;
use crate::output::Output;
use crate::paragraph::{Paragraph, counted};
use crate::scanner::Scanner;
use crate::source::Source;
use crate::warning::{Outcome, Warning};

pub const FORMAT: Format = Format {
    category: Category::Cad,
    media_types: &["model/step", "application/p21", "application/step", "application/x-step"],
    read,
};

/// The statement of the header and the attribute in it, with a label and a key of the metadata.
const HEADER: [(&str, usize, &str, Option<&str>); 7] = [
    ("FILE_NAME", 0, "Name", None),
    ("FILE_DESCRIPTION", 0, "Description", None),
    ("FILE_NAME", 2, "Author", Some("author")),
    ("FILE_NAME", 3, "Organisation", None),
    ("FILE_NAME", 1, "Date", None),
    ("FILE_NAME", 5, "Made with", None),
    ("FILE_SCHEMA", 0, "Schema", None),
];
const LEAST_ROOM: u64 = 1 << 20;

fn read(source: &mut Source, output: &mut Output) -> Outcome {
    let room = source.size.saturating_mul(4).max(LEAST_ROOM);
    let mut statements = Statements::new(Scanner::new(source, |_| None)?);
    let (mut model, mut header) = (Model::default(), Vec::new());
    while statements.advance()? && !statements.is("END-ISO-10303-21") {
        match statements.entity(|name| name.starts_with("FILE_") || is_wanted(name)) {
            Some((Some(id), entity)) => drop(model.entities.insert(id, entity)),
            Some((None, entity)) => header.push(entity),
            None => {}
        }
    }
    let is_whole = statements.is("END-ISO-10303-21");
    statements.scanner.finish(output);
    if header.is_empty() && model.entities.is_empty() {
        return Err(Warning::damaged("it has neither the header nor the products of a STEP file"));
    }

    let products = model.products(room.try_into().unwrap_or(usize::MAX));
    let summary = summarise(&header, &model, output);
    products.assembly.write(&summary, output)?;
    if products.room == 0 {
        output.warn(Warning::too_large("The text of the properties", room));
    }
    if !is_whole {
        Err(Warning::damaged("it is cut short"))
    } else if statements.malformed > 0 {
        Err(Warning::damaged(format!("{} cannot be read", counted(statements.malformed, "statement"))))
    } else if products.broken_uses > 0 {
        Err(Warning::damaged(format!("its assemblies lack {}", counted(products.broken_uses, "component"))))
    } else {
        Ok(())
    }
}

fn summarise(header: &[Entity], model: &Model, output: &mut Output) -> Paragraph {
    let mut summary = Paragraph::default();
    summary.line("STEP model");
    for (statement, index, label, key) in HEADER {
        let Some(value) = header.iter().find_map(|it| it.of(&[statement])?.get(index)) else { continue };
        let all = if value.items().is_empty() { std::slice::from_ref(value) } else { value.items() };
        let texts: Vec<_> = all.iter().map(Value::text).map(stated).filter(|it| !it.is_empty()).collect();
        summary.field(label, &texts.join(", "));
        if let Some(key) = key {
            output.label(key, &texts.join(", "));
        }
    }
    let unit = model.length_unit().unwrap_or_default();
    output.label("unit", &unit);
    summary.field("Unit", &unit);
    summary.list("Bodies", model.body_names());
    summary
}

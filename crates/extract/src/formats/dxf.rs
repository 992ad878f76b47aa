//! DXF: the layers and blocks of a drawing, with their text.

use std::collections::{BTreeMap, HashSet};
use std::mem;

use super::Format;
use crate::cad::{dxf_pairs, dxf_text};
use crate::category::Category;
use crate::output::Output;
use crate::paragraph::{Paragraph, counted};
use crate::part::Part;
use crate::source::Source;
use crate::warning::{Outcome, Warning};

pub const FORMAT: Format = Format {
    category: Category::Cad,
    media_types: &["application/dxf", "application/x-dxf", "image/vnd.dxf", "image/x-dxf"],
    read,
};

/// By `$INSUNITS`.
const UNITS: [&str; 15] = [
    "",
    "inch",
    "foot",
    "mile",
    "millimetre",
    "centimetre",
    "metre",
    "kilometre",
    "microinch",
    "mil",
    "yard",
    "ångström",
    "nanometre",
    "micrometre",
    "decimetre",
];

/// An entity, an entry of a table or a mark such as `SECTION`, with those of its values that may be wanted.
#[derive(Default)]
struct Record {
    kind: String,
    values: Vec<(u16, String)>,
}

/// A layer or a block.
#[derive(Default)]
struct Group {
    name: String,
    text: Paragraph,
    entities: BTreeMap<String, u64>,
    inserts: u64,
}

/// By their names in capitals, since case does not count.
#[derive(Default)]
struct Groups(BTreeMap<String, Group>);

#[derive(Default)]
struct Drawing {
    section: String,
    header: Vec<(u16, String)>,
    layers: Groups,
    blocks: Groups,
    /// The block that is being defined.
    block: Option<Group>,
    /// The blocks that draw the text of a dimension or a table.
    unnamed_with_text: HashSet<String>,
    entities: u64,
    has_sections: bool,
}

fn read(source: &mut Source, output: &mut Output) -> Outcome {
    let (mut drawing, mut record) = (Drawing::default(), Record::default());
    let outcome = dxf_pairs::walk(source, output, &mut |code, value| {
        match code {
            0 => drawing
                .add(mem::replace(&mut record, Record { kind: value.trim().into(), values: Vec::new() })),
            1..=4 | 8 | 9 | 70 | 71 | 101 | 302..=304 => record.values.push((code, value.into())),
            _ => {}
        }
        record.kind != "EOF"
    });
    // Some writers leave the last mark out.
    let is_whole = record.kind == "EOF"
        || (record.kind == "ENDSEC" && matches!(&*drawing.section, "ENTITIES" | "OBJECTS"));
    drawing.add(record);
    drawing.end_block();
    if !drawing.has_sections {
        return Err(Warning::damaged("it has none of the sections of a DXF file"));
    }
    drawing.write(output)?;
    if is_whole { outcome } else { Err(Warning::damaged("it is cut short")) }
}

impl Record {
    fn all(&self, codes: &[u16]) -> impl Iterator<Item = &str> {
        self.values.iter().filter(|(code, _)| codes.contains(code)).map(|(_, value)| &**value)
    }

    fn get(&self, code: u16) -> &str {
        self.values.iter().find(|it| it.0 == code).map_or("", |it| &it.1)
    }

    fn name(&self, code: u16) -> String {
        dxf_text::name(self.get(code))
    }

    fn text(&self) -> Paragraph {
        let mut text = Paragraph::default();
        // A long text comes in pieces of code 3, and ends with code 1.
        let paragraphs = |values: &[(u16, String)]| {
            let pieces = |wanted| values.iter().filter(move |it| it.0 == wanted).map(|it| &*it.1);
            dxf_text::formatted(&pieces(3).chain(pieces(1)).collect::<String>())
        };
        match &*self.kind {
            "TEXT" | "ARCALIGNEDTEXT" => text.line(&dxf_text::plain(self.get(1))),
            "MTEXT" => text.line(&paragraphs(&self.values)),
            "ATTRIB" | "ATTDEF" => {
                // An attribute of several lines has an MTEXT embedded after the code 101.
                let embedded =
                    self.values.iter().position(|it| it.0 == 101).map(|at| paragraphs(&self.values[at..]));
                let value =
                    embedded.filter(|it| !it.is_empty()).unwrap_or_else(|| dxf_text::plain(self.get(1)));
                text.field(&self.name(2), &value);
            }
            // `<>` stands for the measured length.
            "DIMENSION" | "ARC_DIMENSION" => text.line(&dxf_text::formatted(self.get(1)).replace("<>", "")),
            "MULTILEADER" | "MLEADER" => {
                let notes =
                    self.all(&[302, 304]).filter(|it| !matches!(it.trim(), "LEADER{" | "LEADER_LINE{"));
                notes.for_each(|note| text.line(&dxf_text::formatted(note)));
            }
            "ACAD_TABLE" => {
                let cells = if self.all(&[302]).next().is_some() { &[302] } else { &[1] };
                self.all(cells).for_each(|cell| text.line(&dxf_text::formatted(cell)));
            }
            _ => {}
        }
        text
    }
}

impl Groups {
    fn named(&mut self, name: String) -> &mut Group {
        self.0.entry(name.to_uppercase()).or_insert_with(|| Group { name, ..Group::default() })
    }
}

/// The sheets, and the blocks that a program makes for dimensions, tables and the like.
fn is_unnamed(block: &str) -> bool {
    block.starts_with('*') || ["$MODEL_SPACE", "$PAPER_SPACE"].iter().any(|it| it.eq_ignore_ascii_case(block))
}

impl Drawing {
    fn add(&mut self, record: Record) {
        match (&*self.section, &*record.kind) {
            (_, "SECTION") => {
                self.end_block();
                (self.section, self.has_sections) = (record.name(2), true);
                if self.section == "HEADER" {
                    self.header = record.values;
                }
            }
            ("TABLES", "LAYER") => _ = self.layers.named(record.name(2)),
            ("BLOCKS", "BLOCK") => {
                self.end_block();
                let mut block = Group { name: record.name(2), ..Group::default() };
                if !is_unnamed(&block.name) {
                    block.text.field("Description", &dxf_text::plain(record.get(4)));
                    block.text.field("File", record.get(1));
                }
                self.block = Some(block);
            }
            (_, "ENDBLK") => self.end_block(),
            (_, "ENDSEC" | "EOF" | "SEQEND" | "VERTEX") => {}
            ("BLOCKS" | "ENTITIES", _) => self.add_entity(&record),
            _ => {}
        }
    }

    fn add_entity(&mut self, entity: &Record) {
        let is_drawn_by_block = matches!(&*entity.kind, "DIMENSION" | "ARC_DIMENSION" | "ACAD_TABLE")
            && self.unnamed_with_text.contains(&entity.name(2));
        let text = if is_drawn_by_block { Paragraph::default() } else { entity.text() };
        // The arrowheads of a dimension are blocks too.
        let is_in_dimension = self.block.as_ref().is_some_and(|block| block.name.starts_with("*D"));
        if entity.kind == "INSERT" && !is_in_dimension && !is_unnamed(&entity.name(2)) {
            let copies = |code| entity.get(code).trim().parse().map_or(1, |it: u16| u64::from(it.max(1)));
            self.blocks.named(entity.name(2)).inserts += copies(70) * copies(71);
        }
        let layer = || Some(entity.name(8)).filter(|it| !it.is_empty()).unwrap_or_else(|| "0".into());
        match &mut self.block {
            Some(block) if !is_unnamed(&block.name) => block.text.append(&text),
            Some(_) if text.is_empty() => {}
            Some(block) => {
                block.text.append(&text);
                self.layers.named(layer()).text.append(&text);
            }
            None => {
                let layer = self.layers.named(layer());
                layer.text.append(&text);
                if entity.kind != "ATTRIB" {
                    *layer.entities.entry(entity.kind.to_lowercase()).or_default() += 1;
                    self.entities += 1;
                }
            }
        }
    }

    fn end_block(&mut self) {
        match self.block.take() {
            Some(block) if !is_unnamed(&block.name) => self.blocks.named(block.name).text.append(&block.text),
            Some(block) if !block.text.is_empty() => _ = self.unnamed_with_text.insert(block.name),
            _ => {}
        }
    }

    /// The values of a variable of the header.
    fn variable(&self, name: &str) -> impl Iterator<Item = String> {
        let pairs = self.header.windows(2).filter(move |pair| pair[0].0 == 9 && pair[0].1.trim() == name);
        pairs.map(|pair| if pair[1].0 == 9 { String::new() } else { dxf_text::name(&pair[1].1) })
    }

    fn write(&self, output: &mut Output) -> Outcome {
        let first = |name| self.variable(name).next().unwrap_or_default();
        let unit = first("$INSUNITS").parse().ok().and_then(|index: usize| UNITS.get(index)).unwrap_or(&"");
        output.label("title", &first("$TITLE"));
        output.label("author", &first("$AUTHOR"));
        output.label("unit", unit);
        output.metadata("layers", self.layers.0.len());
        output.metadata("entities", self.entities);

        let mut summary = Paragraph::default();
        summary.line(&format!("DXF drawing of {}", counted(self.layers.0.len() as u64, "layer")));
        for (label, name) in [
            ("Title", "$TITLE"),
            ("Subject", "$SUBJECT"),
            ("Author", "$AUTHOR"),
            ("Keywords", "$KEYWORDS"),
            ("Comments", "$COMMENTS"),
            ("Project", "$PROJECTNAME"),
        ] {
            summary.field(label, &first(name));
        }
        for (tag, value) in self.variable("$CUSTOMPROPERTYTAG").zip(self.variable("$CUSTOMPROPERTY")) {
            summary.field(&tag, &value);
        }
        summary.field("Unit", unit);
        summary.list("Layers", self.layers.0.values().map(|layer| &layer.name));
        summary.list("Blocks", self.blocks.0.values().map(|block| &block.name));
        output.part(Part::default())?;
        summary.write(output)?;
        self.layers.0.values().try_for_each(|layer| layer.write("Layer", output))?;
        self.blocks.0.values().try_for_each(|block| block.write("Block", output))
    }
}

impl Group {
    /// One that has only a name is not worth a part, since the summary lists it.
    fn write(&self, label: &str, output: &mut Output) -> Outcome {
        if self.text.is_empty() && self.entities.is_empty() && self.inserts == 0 {
            return Ok(());
        }
        let mut text = Paragraph::default();
        text.field(label, &self.name);
        text.append(&self.text);
        text.tally("Entities", &self.entities);
        if self.inserts > 0 {
            text.line(&format!("Inserted {}", counted(self.inserts, "time")));
        }
        output.part(Part::default())?;
        text.write(output)
    }
}

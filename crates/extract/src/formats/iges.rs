//! IGES: its header, its names and notes, and the subfigures that make it an assembly.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use super::Format;
use crate::cad::assembly::{Assembly, stated};
use crate::cad::iges_records::{Delimiters, Parameter, Record, has_lines, next_card};
use crate::category::Category;
use crate::output::Output;
use crate::paragraph::{Paragraph, counted};
use crate::scanner::Scanner;
use crate::source::Source;
use crate::warning::{Cause, Outcome, Warning};

pub const FORMAT: Format = Format {
    category: Category::Cad,
    media_types: &["model/iges", "application/iges", "application/x-iges"],
    read,
};

const NOTE: u32 = 212;
const NEW_NOTE: u32 = 213;
const SUBFIGURE: u32 = 308;
const PROPERTY: u32 = 406;
const INSTANCE: u32 = 408;
/// By the global parameter 14. With 3, the next parameter names the unit.
const UNITS: [&str; 12] = [
    "",
    "inch",
    "millimetre",
    "",
    "foot",
    "mile",
    "metre",
    "kilometre",
    "mil",
    "micrometre",
    "centimetre",
    "microinch",
];

#[derive(Default)]
struct Model {
    /// Free text for the reader.
    start: Paragraph,
    global: String,
    kinds: BTreeMap<&'static str, u64>,
    labels: BTreeSet<String>,
    /// The type and parameters of each entity that may hold words, by its number.
    entities: BTreeMap<u64, (u32, String)>,
    is_whole: bool,
    malformed: u64,
}

fn read(source: &mut Source, output: &mut Output) -> Outcome {
    let mut scanner = Scanner::new(source, |_| None)?;
    let next = if has_lines(&mut scanner)? { Scanner::next_line } else { next_card };
    let (mut model, mut line) = (Model::default(), String::new());
    while !model.is_whole && next(&mut scanner, &mut line)? {
        match Record::parse(&line) {
            Some(Record { section: 'B' | 'C', .. }) if model.global.is_empty() => {
                return Err(Warning::new(
                    Cause::Unsupported,
                    "Binary and compressed IGES files are not read.",
                ));
            }
            Some(record) => model.add(&record),
            None => model.malformed += u64::from(!line.trim().is_empty()),
        }
    }
    scanner.finish(output);
    if model.global.is_empty() && model.kinds.is_empty() {
        return Err(Warning::damaged("it has neither the header nor the entities of an IGES file"));
    }
    model.write(output)?;
    match model.malformed {
        _ if !model.is_whole => Err(Warning::damaged("it is cut short")),
        0 => Ok(()),
        count => Err(Warning::damaged(format!("{} cannot be read", counted(count, "line")))),
    }
}

impl Model {
    fn add(&mut self, record: &Record) {
        match record.section {
            'S' => self.start.line(record.data),
            'G' => self.global.push_str(record.data),
            // An entity has two records in the directory.
            'D' if record.number % 2 == 1 => {
                let kind = record.entity_type().unwrap_or(0);
                *self.kinds.entry(name_of(kind)).or_default() += 1;
                if matches!(kind, NOTE | NEW_NOTE | SUBFIGURE | PROPERTY | INSTANCE) {
                    self.entities.insert(record.number, (kind, String::new()));
                }
            }
            'D' => self.labels.extend(record.label().map(Into::into)),
            'P' => {
                if let Some((parameters, number)) = record.parameters()
                    && let Some((_, all)) = self.entities.get_mut(&number)
                {
                    all.push_str(parameters);
                }
            }
            'T' => self.is_whole = true,
            _ => self.malformed += 1,
        }
    }

    fn write(&self, output: &mut Output) -> Outcome {
        let delimiters = Delimiters::of(&self.global);
        let global = delimiters.split(&self.global);
        let unit = text(&global, 13)
            .parse()
            .ok()
            .and_then(|flag: usize| UNITS.get(flag).filter(|it| !it.is_empty()));
        let unit = unit.map_or_else(|| text(&global, 14).to_lowercase(), |unit| (*unit).to_owned());
        output.label("author", text(&global, 20));
        output.label("unit", &unit);
        output.metadata("entities", self.kinds.values().sum::<u64>());

        let mut summary = Paragraph::default();
        summary.line("IGES model");
        summary.append(&self.start);
        for (label, index) in
            [("Name", 3), ("Author", 20), ("Organisation", 21), ("Date", 17), ("Made with", 4)]
        {
            summary.field(label, text(&global, index));
        }
        summary.field("Unit", &unit);
        summary.tally("Entities", &self.kinds);

        let mut details = Paragraph::default();
        let names: BTreeSet<_> = self.all(PROPERTY, delimiters).flat_map(|(_, it)| strings(it)).collect();
        details.list("Names", names);
        details.list("Labels", &self.labels);
        for (_, note) in self.all(NOTE, delimiters).chain(self.all(NEW_NOTE, delimiters)) {
            details.field("Note", &strings(note).collect::<Vec<_>>().join(" "));
        }
        let mut assembly = Assembly::default();
        let name = [2, 11, 3].into_iter().map(|index| stated(text(&global, index))).find(|it| !it.is_empty());
        let whole = assembly.add(name.unwrap_or_default(), details);
        self.add_subfigures(delimiters, whole, &mut assembly);
        assembly.write(&summary, output)
    }

    fn all(&self, wanted: u32, delimiters: Delimiters) -> impl Iterator<Item = (u64, Vec<Parameter<'_>>)> {
        let entities = self.entities.iter().filter(move |(_, (kind, _))| *kind == wanted);
        entities.map(move |(&number, (_, parameters))| (number, delimiters.split(parameters)))
    }

    /// An instance places a subfigure in the subfigure that lists it, or else in the whole.
    fn add_subfigures(&self, delimiters: Delimiters, whole: usize, assembly: &mut Assembly) {
        let (mut indexes, mut containers) = (HashMap::new(), HashMap::<u64, Vec<usize>>::new());
        for (number, subfigure) in self.all(SUBFIGURE, delimiters) {
            let index = assembly.add(text(&subfigure, 2), Paragraph::default());
            indexes.insert(number, index);
            let members = subfigure.iter().skip(4).take(text(&subfigure, 3).parse().unwrap_or(0));
            for member in members.filter_map(|member| member.text.parse().ok()) {
                containers.entry(member).or_default().push(index);
            }
        }
        for (number, instance) in self.all(INSTANCE, delimiters) {
            if let Some(&component) = text(&instance, 1).parse().ok().and_then(|it: u64| indexes.get(&it)) {
                for container in containers.remove(&number).unwrap_or_else(|| vec![whole]) {
                    assembly.place(container, component, 1.0);
                }
            }
        }
    }
}

fn text<'a>(parameters: &[Parameter<'a>], index: usize) -> &'a str {
    parameters.get(index).map_or("", |parameter| parameter.text)
}

fn strings(parameters: Vec<Parameter<'_>>) -> impl Iterator<Item = &str> {
    parameters.into_iter().filter(|it| it.is_string && !it.text.is_empty()).map(|it| it.text)
}

fn name_of(kind: u32) -> &'static str {
    match kind {
        100 | 104 => "arc",
        102 | 106 | 112 | 126 | 130 | 142 => "curve",
        110 => "line",
        116 => "point",
        108 | 114 | 118 | 120 | 122 | 128 | 140 | 143 | 144 | 190..=198 => "surface",
        150..=186 => "solid",
        202..=230 => "annotation",
        _ => "other",
    }
}

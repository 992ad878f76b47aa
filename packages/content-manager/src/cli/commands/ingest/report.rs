//! What an ingest did, and its summary for people.

use std::collections::{BTreeMap, HashSet};

use serde::{Deserialize, Serialize};

use crate::cli::sources::Source;
use semiont_catalog::Item;
use semiont_disk::error::{Problem, Result};
use semiont_terminal::console::Console;
use semiont_terminal::format;

const EXAMPLES: usize = 3;

#[derive(Default, Serialize)]
pub struct Report {
    pub ingested: Vec<Ingested>,
    pub skipped: Vec<String>,
    pub ignored: u64,
    /// The ids of the items that `--prune` would remove.
    pub outdated: Vec<String>,
    pub removed: Vec<Item>,
    pub failed: Vec<Problem>,
}

#[derive(Default, Serialize, Deserialize)]
#[serde(default, rename_all = "camelCase")]
pub struct Ingested {
    file: String,
    pub id: String,
    pub duplicate: bool,
    byte_size: u64,
    chunk_count: u32,
    warnings: Vec<String>,
    /// With those of an archive's members. An archive that was cut short is a duplicate, and yet gets some.
    #[serde(skip)]
    pub new_chunks: u64,
    /// The file, or a resource's name, since a store names its files by their checksums.
    #[serde(skip)]
    label: String,
}

impl Ingested {
    /// For a file that was not read.
    pub fn again(source: &Source, item: &Item) -> Self {
        let (id, chunk_count, warnings) = (item.id.to_string(), item.chunk_count, item.shown_warnings());
        Self { id, duplicate: true, chunk_count, warnings, ..Self::default() }.of(source)
    }

    pub fn of(mut self, source: &Source) -> Self {
        if source.resource.as_ref().is_some_and(|resource| resource.checksum.to_string() != self.id) {
            self.warnings
                .push("CHANGED: The file differs from what the project's log says of it.".to_owned());
        }
        let label = if source.resource.is_some() { &source.name } else { &source.shown }.clone();
        Self { label, file: source.shown.clone(), byte_size: source.size, ..self }
    }
}

impl Report {
    pub fn describe(&self, prunes: bool, console: &mut Console) -> Result<()> {
        let (known, new): (Vec<_>, Vec<_>) =
            self.ingested.iter().partition(|it| it.duplicate && it.new_chunks == 0);
        let new_ids: HashSet<_> = new.iter().map(|it| &it.id).collect();
        let copies = known.iter().filter(|it| new_ids.contains(&it.id)).count();
        let files = format::files(new.len() as u64, new.iter().map(|it| it.byte_size).sum());
        let chunks = format::count(new.iter().map(|it| it.new_chunks).sum(), "chunk");
        let added = if new.is_empty() { "nothing".to_owned() } else { format!("{files} as {chunks}") };
        let others = format::tally(&[
            (copies, "with the same bytes as another"),
            (known.len() - copies, "already in the library"),
            (self.ignored as usize, "left out by .gitignore"),
            (self.failed.len(), "failed"),
        ]);
        console.line(format!("Added {added}{}.", others.map(|it| format!("; {it}")).unwrap_or_default()))?;
        let items = |count: usize| format::count(count as u64, "outdated item");
        if !self.removed.is_empty() {
            console.line(format!("Removed {}.", items(self.removed.len())))?;
        }
        if !self.outdated.is_empty() {
            let kept = items(self.outdated.len());
            console.line(format!(
                "Kept {kept}, of files that have changed or gone. --prune removes such items."
            ))?;
        }
        console.flush()?;

        sum_up_warnings(&new, console);
        if !self.skipped.is_empty() {
            let count = format::count(self.skipped.len() as u64, "special file");
            console.note(format!(
                "warning: Skipped {count}, such as links and pipes. Name a link to follow it."
            ));
            note_examples(&self.skipped, console);
        }
        if prunes && !self.failed.is_empty() {
            console.note("warning: Nothing was pruned, since not every file could be read.");
        }
        if self.ingested.is_empty() && self.failed.is_empty() {
            let advice = if self.ignored > 0 { " --no-ignore takes what a .gitignore names." } else { "" };
            console.note(format!("warning: There was no file to ingest.{advice}"));
        }
        Ok(())
    }
}

fn sum_up_warnings(files: &[&Ingested], console: &Console) {
    let mut by_code: BTreeMap<&str, BTreeMap<&str, String>> = BTreeMap::new();
    for Ingested { file, label, warnings, .. } in files {
        for (code, sentence) in warnings.iter().map(|it| it.split_once(": ").unwrap_or(("OTHER", it))) {
            by_code.entry(code).or_default().entry(file).or_insert_with(|| format!("{label}: {sentence}"));
        }
    }
    for (code, sentences) in by_code {
        console.note(format!("warning: {code} in {}", format::count(sentences.len() as u64, "file")));
        note_examples(&Vec::from_iter(sentences.into_values()), console);
    }
}

fn note_examples(lines: &[String], console: &Console) {
    lines.iter().take(EXAMPLES).for_each(|line| console.note(format!("  {line}")));
    if lines.len() > EXAMPLES {
        console.note(format!(
            "  and {} more, which --json lists",
            format::number((lines.len() - EXAMPLES) as u64)
        ));
    }
}

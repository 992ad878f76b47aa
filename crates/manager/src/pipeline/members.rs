//! Makes items of an archive's members. The archive commits first, marked as incomplete. Each member
//! then commits together with its place in it, so none is ever without a holder. The mark goes last.

use std::collections::HashMap;
use std::sync::Arc;

use super::commit::Receipt;
use super::draft::Draft;
use super::nest::Nest;
use super::options::IngestOptions;
use super::spool::Spool;
use semiont_catalog::{ARCHIVE_GONE, Removal, Unpacking};
use semiont_disk::error::{INVALID_VALUE, OUT_OF_RANGE, Result, TOO_LARGE};
use semiont_extract::Category;
use semiont_store::checksum::Checksum;

const MAX_WARNINGS: usize = 100;
/// Most archives hold some files without text, and their own items say so.
const NO_FAULTS: [&str; 2] = ["UNSUPPORTED: No text", "NO_TEXT:"];

pub struct Members {
    nest: Nest,
    /// What each member is ingested with.
    options: IngestOptions,
    outcomes: Vec<Outcome>,
    /// Whether each archive is in the library, and waits for its members.
    is_open: HashMap<Checksum, bool>,
}

#[derive(Clone, Default)]
struct Outcome {
    is_added: bool,
    warnings: Vec<String>,
}

impl Draft {
    /// Call this before the item commits, unless a processor extracts it. Returns whether it has
    /// members to come.
    pub fn expect_members(&mut self) -> bool {
        let is_archive = self.file_type.category == Category::Archive && self.is_extracted();
        self.item.unpacking = is_archive.then_some(Unpacking::Begun);
        is_archive
    }
}

impl Members {
    /// For an archive that has committed.
    pub fn of(archive: &Draft) -> Result<Self> {
        let nest = Nest::of(archive)?;
        let options = IngestOptions {
            media_type: None,
            replaces: None,
            labels: archive.item.labels.clone(),
            ..archive.options.clone()
        };
        let outcomes = vec![Outcome::default(); nest.members.len()];
        Ok(Self { nest, options, outcomes, is_open: [(archive.item.id, true)].into() })
    }

    /// How many members each level has. Those of one level may be ingested at once.
    pub fn levels(&self) -> Vec<u32> {
        let depth = |archive: usize| self.nest.archives[archive].depth;
        let levels = self.nest.members.chunk_by(|a, b| depth(a.archive) == depth(b.archive));
        levels.map(|level| level.len() as u32).collect()
    }

    /// `None` if the member's own archive was left out, deleted, or given to a processor.
    pub fn draft(&self, index: usize, archive: &Draft) -> Result<Option<Draft>> {
        let member = &self.nest.members[index];
        if self.is_open.get(&self.nest.archives[member.archive].id) != Some(&true) {
            return Ok(None);
        }
        let Spool { manager, job, .. } = &archive.spool;
        let options = IngestOptions {
            filename: Some(member.path().to_owned()),
            memberships: member.memberships.clone(),
            ..self.options.clone()
        };
        let spool = Spool::adopt(Arc::clone(manager), job.clone(), &member.file, member.id, member.size)?;
        Draft::new(spool, options).map(Some)
    }

    /// For a member that has committed.
    pub fn added(&mut self, index: usize, member: &Draft, warnings: Vec<String>) {
        if member.item.unpacking.is_some() {
            self.is_open.entry(member.item.id).or_insert(true);
        }
        self.outcomes[index] = Outcome { is_added: true, warnings };
    }

    /// Returns whether the failure concerns this member alone. Any other would hit the next one too.
    pub fn failed(&mut self, index: usize, code: &str, message: &str) -> bool {
        let code = match code {
            ARCHIVE_GONE => {
                self.is_open.insert(self.nest.archives[self.nest.members[index].archive].id, false);
                return true;
            }
            TOO_LARGE => "TOO_LARGE",
            "PROCESSOR_FAILED" | INVALID_VALUE | OUT_OF_RANGE => "PROCESSOR_FAILED",
            _ => return false,
        };
        self.outcomes[index].warnings =
            vec![format!("{code}: It was left out. {}.", message.trim_end_matches('.'))];
        true
    }

    /// Gives each archive its warnings, the innermost first, and removes what the outermost replaces.
    pub fn finish(self, archive: &mut Draft, duplicate: bool) -> Result<Receipt> {
        archive.spool.job.cancel.check()?;
        let (manager, note) = (Arc::clone(&archive.spool.manager), archive.spool.trace.noter());
        // What a delete has cut short stays marked as incomplete, and so does all around it.
        let mut shown = HashMap::new();
        let mut is_cut = self.is_open.values().any(|is_open| !is_open);
        for (index, nested) in self.nest.archives.iter().enumerate().rev() {
            if is_cut || !self.is_open.contains_key(&nested.id) {
                continue;
            }
            let (added, warnings) = self.summary(index, &shown);
            let replaces = archive.replaced().filter(|_| index == 0).map(|id| Removal { id, note: &note });
            match manager.catalog.finish_archive(nested.id, added, &warnings, replaces)? {
                None => is_cut = true,
                Some((item, removed)) => {
                    is_cut = item.unpacking == Some(Unpacking::Begun);
                    shown.insert(item.id, item.shown_warnings());
                    archive.release(removed);
                }
            }
        }
        let id = archive.item.id;
        let now = manager.catalog.get(id)?;
        Ok(Receipt::of(now.as_ref().unwrap_or(&archive.item), duplicate))
    }

    /// How many memberships the archive was given, and its warnings with those of its members.
    fn summary(&self, archive: usize, shown: &HashMap<Checksum, Vec<String>>) -> (usize, Vec<String>) {
        let (mut added, mut warnings) = (0, self.nest.archives[archive].warnings.clone());
        for (member, outcome) in
            self.nest.members.iter().zip(&self.outcomes).filter(|it| it.0.archive == archive)
        {
            added += if outcome.is_added { member.memberships.len() } else { 0 };
            let own = shown.get(&member.id).unwrap_or(&outcome.warnings);
            let faults = own.iter().filter(|it| !NO_FAULTS.iter().any(|start| it.starts_with(start)));
            // An archive that occurs again further in was still waiting for its members then.
            let faults = faults.filter(|it| !it.starts_with("INCOMPLETE:"));
            warnings.extend(faults.map(|warning| {
                let (code, sentence) = warning.split_once(": ").unwrap_or(("PROCESSOR_FAILED", warning));
                format!("{code}: In \"{}\": {sentence}", member.path())
            }));
        }
        warnings.truncate(MAX_WARNINGS);
        (added, warnings)
    }
}

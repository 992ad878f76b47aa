//! With the wrong project or list, all of a store looks like garbage. This tells the signs.

use std::collections::HashSet;
use std::path::Path;

use crate::cli::format;
use crate::cli::location::Opened;
use semiont_audit::History;
use semiont_disk::error::{Error, Result};
use semiont_disk::job::Job;
use semiont_events::{LogProblemKind, NO_LOG, Project, has_semiont_folder};
use semiont_store::checksum::Checksum;

const MISMATCH: &str = "ERR_KEEP_MISMATCH";
const WORKING_TREE: &str = "ERR_WORKING_TREE";

/// A project whose logs were read in full.
pub struct Witness {
    project: Project,
    history: History,
}

impl Witness {
    pub fn hear(root: &Path, job: &Job) -> Result<Self> {
        let project = Project::open(root)?;
        let history = History::read(&project, job)?;
        match history.gap() {
            Some(problem) => Err(problem.to_error()),
            None => Ok(Self { project, history }),
        }
    }

    pub fn referenced(&self) -> &HashSet<Checksum> {
        &self.history.referenced
    }
}

pub struct Case<'a> {
    pub store: &'a Opened,
    pub witnesses: &'a [Witness],
    pub keep: &'a HashSet<Checksum>,
    /// The checksums in the store.
    pub present: &'a HashSet<Checksum>,
}

impl Case<'_> {
    /// Returns warnings. `force` makes a warning of each doubt, but opens no working tree.
    pub fn judge(&self, force: bool, job: &Job) -> Result<Vec<String>> {
        let (mut doubts, mut warnings) = (Vec::new(), Vec::new());
        for project in self.surroundings() {
            doubts.extend(self.doubt_from(&project, job)?);
        }
        for witness in self.witnesses {
            doubts.extend(self.doubt_about(witness));
            if let Some(first) = witness.history.problems.first() {
                let count = format::count(witness.history.problems.len() as u64, "problem");
                warnings.push(format!(
                    "The logs have {count}, the first in '{}'. Run audit for details.",
                    first.path
                ));
            }
        }
        if self.keep.is_empty() {
            doubts.push("There is no checksum to keep, so all content would go".to_owned());
        } else if !self.present.is_empty() && self.keep.is_disjoint(self.present) {
            doubts.push("None of the checksums to keep is in the store, so all content would go".to_owned());
        }
        doubts.extend(self.doubt_about_share());
        if let Some(doubt) = doubts.first().filter(|_| !force) {
            return Err(Error::new(
                MISMATCH,
                format!("{doubt}. Nothing was deleted. If this is meant, add --force"),
            ));
        }
        Ok(doubts.into_iter().map(|doubt| doubt + ".").chain(warnings).collect())
    }

    /// A linked store lies in two places: where the link is, and where it leads.
    fn surroundings(&self) -> Vec<Project> {
        let Some(folder) = &self.store.folder else { return Vec::new() };
        let real = dunce::canonicalize(folder).unwrap_or_else(|_| folder.clone());
        let linked = Project::around(folder).filter(|project| self.store.belongs_to(project));
        let mut projects: Vec<_> = Project::around(&real).chain(linked).collect();
        // A `.semiont` without logs, above a data folder that has them, holds only settings.
        if projects.iter().any(|project| project.has_logs() && self.store.belongs_to(project)) {
            projects.retain(Project::has_logs);
        }
        projects.dedup_by(|one, other| is_same(one.root(), other.root()));
        projects
    }

    /// Asks a project in whose folder the store lies, whether it was named or not.
    fn doubt_from(&self, project: &Project, job: &Job) -> Result<Option<String>> {
        let (store, root) = (&self.store.name, project.root().display());
        let refuse = || {
            let message = format!("'{store}' lies in the working tree '{root}', where gc deletes nothing");
            Err(Error::new(WORKING_TREE, message))
        };
        if !self.store.belongs_to(project) {
            // From Semiont 0.3.8 on, whatever else is in a project's folder is the user's.
            return if has_semiont_folder(project.root()) { refuse() } else { Ok(None) };
        }
        if let Some(named) = self.witnesses.iter().find(|it| is_same(it.project.root(), project.root())) {
            return if named.history.is_working_tree() { refuse() } else { Ok(None) };
        }
        let history = History::read(project, job);
        job.cancel.check()?;
        Ok(match history {
            Ok(history) if history.is_working_tree() => return refuse(),
            _ if !self.witnesses.is_empty() => {
                Some(format!("'{store}' is the store of the project '{root}', which no --project names"))
            }
            Err(error) if error.code == NO_LOG => None,
            Ok(history) if history.gap().is_none() => {
                let is_lost = |it: &&Checksum| self.present.contains(it) && !self.keep.contains(it);
                let lost = history.referenced.iter().filter(is_lost).count() as u64;
                let count = format::count(lost, "checksum");
                (lost > 0).then(|| {
                    format!("The logs in '{root}' refer to {count} that no keep file has, and no --project names them")
                })
            }
            _ => Some(format!("The logs in '{root}' cannot be read in full, and may refer to more")),
        })
    }

    fn doubt_about(&self, Witness { project, history }: &Witness) -> Option<String> {
        let root = project.root().display();
        let needed = history.stored_checksums();
        let lacking = needed.difference(self.present).count();
        let is_its_store = self.store.belongs_to(project);
        if needed.is_empty() && !is_its_store {
            return Some(format!(
                "The project '{root}' needs nothing from a store, so this one may be another's"
            ));
        }
        // A checksum that was changed in a log makes the real content look unreferenced.
        if let Some(problem) =
            history.problems.iter().find(|it| lacking > 0 || it.kind == LogProblemKind::InvalidEvent)
        {
            let (path, line) = (&problem.path, problem.line.unwrap_or(1));
            return Some(format!(
                "A log may have lost a checksum, in '{path}', line {line}. {}",
                problem.message
            ));
        }
        // Projects can share content, so only where the store lies can excuse a gap.
        let is_excused = is_its_store && lacking < needed.len();
        (lacking > 0 && !is_excused).then(|| {
            let (lacking, needed) = (format::number(lacking as u64), format::count(needed.len() as u64, "checksum"));
            format!("The store lacks {lacking} of the {needed} that the project '{root}' needs, so it may be another's")
        })
    }

    /// A small project, an old copy of one or a partial restore finds all that it needs, too.
    fn doubt_about_share(&self) -> Option<String> {
        let (unknown, all) = (self.present.difference(self.keep).count() as u64, self.present.len() as u64);
        (!self.witnesses.is_empty() && 2 * unknown > all).then(|| {
            let (unknown, all) = (format::number(unknown), format::count(all, "checksum"));
            format!("Nothing refers to {unknown} of the store's {all}, so logs may be missing, or another project may be using it")
        })
    }
}

fn is_same(one: &Path, other: &Path) -> bool {
    same_file::is_same_file(one, other).unwrap_or(false)
}

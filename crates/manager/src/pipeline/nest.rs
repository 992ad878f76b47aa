//! An archive with all that is nested in it, unpacked to files before any member is ingested. So a
//! nest that is past the limits is refused with nothing to undo.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use super::draft::Draft;
use super::spool::read_head;
use crate::incoming::Trace;
use crate::manager::Manager;
use crate::reader::in_words;
use crate::types::FileType;
use semiont_catalog::Membership;
use semiont_disk::cancel::Cancel;
use semiont_disk::error::Result;
use semiont_extract::{Category, Target, Warning};
use semiont_store::checksum::Checksum;

pub struct Nest {
    /// The outermost first. One that occurs twice is unpacked once, which also ends a zip that holds itself.
    pub archives: Vec<Archive>,
    /// Level by level, so each comes after its archive.
    pub members: Vec<Member>,
    trace: Trace,
}

pub struct Archive {
    pub id: Checksum,
    /// The outermost has 1.
    pub depth: u64,
    pub warnings: Vec<String>,
}

/// The same bytes in one archive, at one or more paths.
pub struct Member {
    /// An index of `archives`.
    pub archive: usize,
    pub id: Checksum,
    pub size: u64,
    pub file: PathBuf,
    pub memberships: Vec<Membership>,
}

impl Member {
    pub fn path(&self) -> &str {
        &self.memberships[0].path
    }
}

#[derive(Default)]
struct Cost {
    files: u64,
    bytes: u64,
    /// With the bytes of what proved damaged or too large.
    spent: u64,
}

impl Nest {
    pub fn of(draft: &Draft) -> Result<Self> {
        let (manager, cancel) = (&draft.spool.manager, &draft.spool.job.cancel);
        let root = Archive { id: draft.item.id, depth: 1, warnings: Vec::new() };
        let mut nest = Self { archives: vec![root], members: Vec::new(), trace: manager.incoming.begin()? };
        let (limits, mut cost) = (manager.reader.pool.limits(), Cost::default());
        let filename = draft.item.filename.clone();
        nest.unpack(manager, &draft.spool.path, &draft.file_type, filename, &mut cost, cancel)?;

        let mut next = 0;
        while let Some(member) = nest.members.get(next) {
            next += 1;
            let file_type =
                manager.types.read().identify(None, Some(member.path()), &read_head(&member.file)?)?;
            let is_archive = file_type.category == Category::Archive && file_type.switches.text_extraction;
            if !is_archive || nest.archives.iter().any(|archive| archive.id == member.id) {
                continue;
            }
            let depth = nest.archives[member.archive].depth + 1;
            let (file, filename) = (member.file.clone(), Some(member.path().to_owned()));
            let too_deep =
                (depth > limits.archive_depth).then(|| Warning::nested_too_deep(limits.archive_depth));
            nest.archives.push(Archive {
                id: member.id,
                depth,
                warnings: too_deep.iter().map(in_words).collect(),
            });
            if too_deep.is_none() {
                nest.unpack(manager, &file, &file_type, filename, &mut cost, cancel)?;
            }
            // Twice the limit lets one bomb among sound members cost only itself.
            if cost.bytes > limits.expanded_bytes || cost.spent > limits.expanded_bytes.saturating_mul(2) {
                nest.refuse(&Warning::expands_too_far(limits.expanded_bytes));
            } else if cost.files > limits.archive_members {
                nest.refuse(&Warning::too_many_members(limits.archive_members));
            }
        }
        Ok(nest)
    }

    /// Adds the members of the last archive.
    fn unpack(
        &mut self,
        manager: &Manager,
        file: &Path,
        file_type: &FileType,
        filename: Option<String>,
        cost: &mut Cost,
        cancel: &Cancel,
    ) -> Result<()> {
        let index = self.archives.len() - 1;
        let target = Target { prefix: self.trace.file(&format!("member-{index}-")).into(), filename };
        let unpacked = manager.reader.pool.unpack(file, &file_type.media_type, &target, cancel)?;
        let archive = &mut self.archives[index];
        archive.warnings = unpacked.warnings.iter().map(in_words).collect();
        cost.spent = cost.spent.saturating_add(unpacked.spent);
        let mut known = HashMap::new();
        for semiont_extract::Member { position, path, size, checksum } in unpacked.members {
            (cost.files, cost.bytes) = (cost.files + 1, cost.bytes.saturating_add(size));
            let id = Checksum::require(&checksum, "A member's checksum")?;
            let at = *known.entry(id).or_insert(self.members.len());
            if at == self.members.len() {
                let file = target.file(position);
                self.members.push(Member { archive: index, id, size, file, memberships: Vec::new() });
            }
            self.members[at].memberships.push(Membership { archive: archive.id, position, path, member: id });
        }
        Ok(())
    }

    fn refuse(&mut self, reason: &Warning) {
        self.members.clear();
        self.archives.truncate(1);
        self.archives[0].warnings = vec![in_words(reason)];
    }
}

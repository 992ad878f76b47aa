//! Reads each file that resources need once, and judges it for each of them.

use std::path::{Path, PathBuf};

use crate::report::{AuditReport, Finding, Unreadable};
use crate::resource::{Content, Resource};
use semiont_disk::error::{Error, NOT_FOUND, Problem, Result};
use semiont_disk::job::Job;
use semiont_store::Store;
use semiont_store::backend::WHOLE;
use semiont_store::checksum::{Checksum, Hasher};
use semiont_store::filesystem::FileSource;
use semiont_store::layout::Key;
use semiont_store::media_type::MediaType;
use semiont_store::reader::Reader;
use semiont_working_tree::StorageUri;

pub struct Checker<'a> {
    pub root: &'a Path,
    /// At least one. None of them verifies on reading, since the bytes are hashed here.
    pub stores: &'a [Store],
    pub job: &'a Job,
}

#[derive(PartialEq, Eq, PartialOrd, Ord)]
pub enum Place {
    Store(Key),
    Tree(PathBuf),
}

/// One resource's need for one file.
pub struct Need<'a> {
    pub place: Place,
    pub resource: &'a Resource,
    pub content: &'a Content,
}

/// A file's path, and its checksum unless it cannot be read.
type Sighting = (String, Result<Checksum>);

impl Checker<'_> {
    /// Sorted, so that the needs for one file stand together. What names no file is reported.
    pub fn needs<'r>(&self, resources: &'r [Resource], report: &mut AuditReport) -> Vec<Need<'r>> {
        let mut needs = Vec::new();
        for resource in resources {
            for content in resource.contents() {
                let place = match &content.storage_uri {
                    Some(uri) => StorageUri::parse(uri).map(|uri| Place::Tree(uri.path_in(self.root))),
                    None => MediaType::parse(&content.media_type)
                        .map(|media_type| Place::Store(Key { checksum: content.checksum, media_type })),
                };
                match place {
                    Ok(place) => needs.push(Need { place, resource, content }),
                    Err(error) => {
                        let path = content.storage_uri.as_ref().unwrap_or(&content.media_type);
                        report.unreadable.push(unreadable(resource, path, error));
                    }
                }
            }
        }
        needs.sort_unstable_by(|a, b| a.place.cmp(&b.place));
        needs
    }

    /// Takes all the needs for one file.
    pub fn check(&self, needs: &[Need<'_>], report: &mut AuditReport) -> Result<()> {
        let (path, found) = match &needs[0].place {
            Place::Store(key) => self.look_in_stores(key, report),
            Place::Tree(path) => self.look_in_tree(path, report),
        };
        self.job.cancel.check()?;
        self.job.advance(1, 0);
        let suits_one = needs.iter().any(|need| found.as_ref().is_ok_and(|it| *it == need.content.checksum));
        for Need { place, resource, content } in needs {
            let is_in_tree = matches!(place, Place::Tree(_));
            // Archiving may have deleted the file, and another resource may have its place now.
            let may_be_gone = is_in_tree && resource.is_archived;
            let finding = |actual| Finding::new(resource, content, &path, actual);
            match &found {
                Ok(actual) if *actual == content.checksum || (may_be_gone && suits_one) => {}
                Ok(actual) if is_in_tree => report.changed.push(finding(Some(*actual))),
                Ok(actual) => report.damaged.push(finding(Some(*actual))),
                Err(error) if is_absence(error) && may_be_gone => {}
                Err(error) if is_absence(error) => report.missing.push(finding(None)),
                Err(error) => report.unreadable.push(unreadable(resource, &path, error.clone())),
            }
        }
        Ok(())
    }

    fn look_in_stores(&self, key: &Key, report: &mut AuditReport) -> Sighting {
        let mut look = |store: &Store| match store.open(
            &key.checksum.to_string(),
            key.media_type.as_str(),
            WHOLE,
            &self.job.cancel,
        ) {
            Ok(reader) => (reader.path().to_owned(), self.hash(reader, report)),
            Err(error) => (store.backend().locate(key), Err(error)),
        };
        let mut sighting = look(&self.stores[0]);
        for older in &self.stores[1..] {
            if sighting.1.as_ref().is_err_and(is_absence) {
                sighting = look(older);
            }
        }
        sighting
    }

    fn look_in_tree(&self, path: &Path, report: &mut AuditReport) -> Sighting {
        let shown = path.to_string_lossy().into_owned();
        let found = FileSource::open(path.to_owned(), WHOLE).and_then(|source| {
            self.hash(Reader::new(Box::new(source), shown.clone(), None, &self.job.cancel), report)
        });
        (shown, found)
    }

    fn hash(&self, reader: Reader, report: &mut AuditReport) -> Result<Checksum> {
        let size = reader.remaining();
        let mut hasher = Hasher::default();
        reader.for_each_piece(|piece| {
            hasher.update(piece);
            self.job.advance(0, piece.len() as u64);
            Ok(())
        })?;
        report.checked += 1;
        report.bytes += size;
        Ok(hasher.finish())
    }
}

fn is_absence(error: &Error) -> bool {
    matches!(error.code, NOT_FOUND | "ENOTDIR")
}

fn unreadable(resource: &Resource, path: &str, error: Error) -> Unreadable {
    let (resource_id, name) = (Some(resource.id.clone()), Some(resource.name.clone()));
    Unreadable { resource_id, name, problem: Problem::new(path, error) }
}

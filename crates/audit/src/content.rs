//! Reads each file that resources need once, and judges it for each of them.

use std::cell::LazyCell;
use std::path::{Path, PathBuf};

use crate::difference::Likeness;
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

/// A file's path, and a way to read it.
type Sighting = (String, Result<Reader>);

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
        let place = &needs[0].place;
        let (path, reader) = self.look_at(place);
        let found = reader.and_then(|reader| self.hash(reader, report));
        let is_in_tree = matches!(place, Place::Tree(_));
        let likeness = LazyCell::new(|| self.look_at(place).1.and_then(Likeness::of).unwrap_or_default());
        // An archived resource's file is its owner's again, to edit, replace or delete.
        for Need { resource, content, .. } in
            needs.iter().filter(|it| !(is_in_tree && it.resource.is_archived))
        {
            let finding = || Finding::new(resource, content, &path);
            match &found {
                Ok(actual) if *actual == content.checksum => {}
                Ok(actual) => {
                    let difference = likeness.difference_from(content.checksum);
                    let list = if is_in_tree { &mut report.changed } else { &mut report.damaged };
                    list.push(Finding { actual: Some(*actual), difference, ..finding() });
                }
                Err(error) if is_absence(error) => report.missing.push(finding()),
                Err(error) => report.unreadable.push(unreadable(resource, &path, error.clone())),
            }
        }
        self.job.advance(1, 0);
        self.job.cancel.check()
    }

    fn look_at(&self, place: &Place) -> Sighting {
        match place {
            Place::Store(key) => self.look_in_stores(key),
            Place::Tree(path) => {
                let shown = path.to_string_lossy().into_owned();
                let read = |source| Reader::new(Box::new(source), shown.clone(), None, &self.job.cancel);
                let reader = FileSource::open(path.clone(), WHOLE).map(read);
                (shown, reader)
            }
        }
    }

    fn look_in_stores(&self, key: &Key) -> Sighting {
        let checksum = key.checksum.to_string();
        let look =
            |store: &Store| match store.open(&checksum, key.media_type.as_str(), WHOLE, &self.job.cancel) {
                Ok(reader) => (reader.path().to_owned(), Ok(reader)),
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

//! Compares a project's content with what its event logs say. It writes nothing.

mod chain;
mod content;
mod difference;
mod history;
mod numbering;
mod replay;
mod report;
mod resource;

use std::path::{Path, PathBuf};

use content::Checker;
pub use difference::Difference;
pub use history::History;
pub use report::{AuditReport, Finding, Located, Unreadable};
pub use resource::{Content, Resource};

use semiont_disk::cancel::Cancel;
use semiont_disk::error::{LINK_NOT_FOLLOWED, Result};
use semiont_disk::job::Job;
use semiont_disk::parallel;
use semiont_disk::publish::Durability;
use semiont_events::{Project, STORE_FOLDER, is_litter};
use semiont_store::Store;
use semiont_store::backend::{Found, Scope, WHOLE};
use semiont_store::filesystem::Filesystem;
use semiont_store::layout::Key;
use semiont_store::media_type::MediaType;
use semiont_store::quarantine::quarantined;
use semiont_working_tree::StorageUri;

/// `elsewhere` stands in for the project's own stores. It must not verify on reading.
pub fn audit(root: &Path, elsewhere: Option<Store>, job: &Job) -> Result<AuditReport> {
    let project = Project::open(root)?;
    let history = History::read(&project, job)?;
    let stores = elsewhere.map_or_else(|| own_stores(&project), |store| vec![store]);
    let mut report = AuditReport {
        resources: history.resources.len() as u64,
        events: history.events,
        ..AuditReport::default()
    };

    let checker = Checker { root: project.root(), stores: &stores, job };
    let needs = checker.needs(&history.resources, &mut report);
    let files = needs.chunk_by(|a, b| a.place == b.place);
    let workers = stores[0].backend().parallelism();
    for part in parallel::fold(files, workers, |part, needs| checker.check(needs, part))? {
        report.absorb(part);
    }

    if !report.missing.is_empty() {
        find_quarantined(&stores, job, &mut report);
    }

    // A line that went unread may refer to anything, and a working tree's files are the user's.
    if history.gap().is_none() && !history.is_working_tree() {
        for store in &stores {
            find_unreferenced(store, &history, job, &mut report)?;
        }
    }
    report.log_problems = history.problems;
    Ok(report.conclude())
}

/// The file in which the project keeps the content. One of the working tree may be missing.
pub fn locate(project: &Project, content: &Content, cancel: &Cancel) -> Result<PathBuf> {
    if let Some(uri) = &content.storage_uri {
        return Ok(StorageUri::parse(uri)?.path_in(project.root()));
    }
    let (checksum, stores) = (content.checksum.to_string(), own_stores(project));
    let open = |store: &Store| store.open(&checksum, &content.media_type, WHOLE, cancel);
    let reader = stores[1..].iter().fold(open(&stores[0]), |found, older| found.or_else(|_| open(older)))?;
    Ok(reader.path().into())
}

fn own_stores(project: &Project) -> Vec<Store> {
    let mut folders = project.store_folders();
    if folders.is_empty() {
        // Missing content is then reported at the path where it belongs.
        folders.push(project.root().join(STORE_FOLDER));
    }
    folders.iter().map(|folder| Store::new(Filesystem::new(folder, Durability::Full), false)).collect()
}

fn find_quarantined(stores: &[Store], job: &Job, report: &mut AuditReport) {
    let copies: Vec<_> = stores.iter().flat_map(|store| quarantined(store, &job.cancel)).collect();
    for finding in report.missing.iter_mut().filter(|it| it.storage_uri.is_none()) {
        let Ok(media_type) = MediaType::parse(&finding.media_type) else { continue };
        let key = Key { checksum: finding.checksum, media_type };
        finding.quarantined = copies.iter().find(|copy| copy.is_of(&key)).map(|copy| copy.path.clone());
    }
}

fn find_unreferenced(store: &Store, history: &History, job: &Job, report: &mut AuditReport) -> Result<()> {
    for found in store.walk(Scope::default(), &job.cancel) {
        match found? {
            Found::Content(entry) if !history.referenced.contains(&entry.key.checksum) => {
                report.unreferenced.push(Located { path: store.backend().locate(&entry.key), entry });
            }
            // Such as a NAS's recycle bin, which only its administrator may open.
            Found::Unreadable(problem) if is_litter_itself(&problem.path) => {}
            // What resources need was read through the link.
            Found::Unreadable(problem) if problem.code != LINK_NOT_FOLLOWED => {
                report.unreadable.push(Unreadable { resource_id: None, name: None, problem });
            }
            _ => {}
        }
    }
    Ok(())
}

fn is_litter_itself(path: &str) -> bool {
    Path::new(path).file_name().is_some_and(|name| is_litter(Path::new(name)))
}

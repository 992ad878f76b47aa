//! The current resources of a Semiont project, as its event logs tell them.

use std::collections::{BTreeSet, HashMap};
use std::fs;
use std::path::Path;

use serde_json::value::to_raw_value;

use super::{Source, Sources};
use semiont_audit::{Content, History};
use semiont_catalog::{Labels, Metadata};
use semiont_disk::error::{IoContext, Problem, Result};
use semiont_disk::job::Job;
use semiont_events::{LogProblemKind, NO_LOG, Project};
use semiont_manager::{Manager, Types};
use semiont_store::checksum::Checksum;
use semiont_terminal::format;

const ID: &str = "resourceId";
const ENTITY_TYPES: &str = "entityTypes";

pub struct Resource {
    pub id: String,
    pub checksum: Checksum,
    /// Unless the log's is no media type.
    pub media_type: Option<String>,
    /// Such a file is the user's to edit. Any other is in a store, where a difference is damage.
    pub is_in_tree: bool,
    entity_types: Vec<String>,
}

/// Returns false if `root` is no project.
pub fn add(root: &Path, sources: &mut Sources, job: &Job) -> Result<bool> {
    let project = Project::open(root)?;
    if !project.has_logs() {
        return Ok(false);
    }
    let mut history = match History::read(&project, &Job::new(job.cancel.clone())) {
        Err(error) if error.code == NO_LOG => return Ok(false),
        outcome => outcome?,
    };
    // The other problems are for an audit, and hide no resource.
    for problem in &history.problems {
        if problem.kind.hides_events() || problem.kind == LogProblemKind::InvalidEvent {
            sources.failed.push(Problem::new(problem.path.clone(), problem.to_error()));
        }
    }
    // Resources with the same bytes stand together, so that the same one always names their item.
    history
        .resources
        .sort_by_cached_key(|it| (it.primary.as_ref().map(|it| it.checksum), it.name.clone(), it.id.clone()));
    for resource in history.resources.iter().filter(|it| !it.is_archived) {
        let Some(content) = &resource.primary else { continue };
        match source_of(&project, resource, content, job) {
            Ok(source) => sources.files.push(source),
            Err(error) => sources.failed.push(job.problem(&resource.name, error)?),
        }
    }
    Ok(true)
}

fn source_of(
    project: &Project,
    resource: &semiont_audit::Resource,
    content: &Content,
    job: &Job,
) -> Result<Source> {
    let path = semiont_audit::locate(project, content, &job.cancel)?;
    let metadata = fs::metadata(&path).during("stat", &path)?;
    let name = Some(resource.name.clone()).filter(|name| !name.is_empty());
    let name = name.unwrap_or_else(|| path.file_name().unwrap_or_default().to_string_lossy().into_owned());
    let shown = format::path(&path.to_string_lossy());
    job.advance(1, metadata.len());
    let resource = Resource {
        id: resource.id.clone(),
        checksum: content.checksum,
        media_type: Some(content.media_type.clone()).filter(|it| Types::check_label(Some(it)).is_ok()),
        is_in_tree: content.storage_uri.is_some(),
        entity_types: resource.entity_types.clone(),
    };
    Ok(Source { resource: Some(resource), ..Source::new(path, shown, name, &metadata)? })
}

impl Resource {
    pub fn labels(&self) -> Labels {
        let values = [(ID, to_raw_value(&self.id)), (ENTITY_TYPES, to_raw_value(&self.entity_types))];
        Labels {
            metadata: values
                .into_iter()
                .filter_map(|(key, value)| Some((key.to_owned(), value.ok()?)))
                .collect(),
            tags: self.entity_types.iter().cloned().collect(),
        }
    }
}

/// An ingest only adds tags. This takes away those of entity types that the resources have lost, and leaves
/// other tags alone. It takes each resource with the id of its item.
pub fn retire_entity_types<'a>(
    library: &Manager,
    ingested: impl Iterator<Item = (&'a str, &'a Resource)>,
) -> Result<()> {
    let mut by_item: HashMap<&str, Vec<&Resource>> = HashMap::new();
    ingested.for_each(|(id, resource)| by_item.entry(id).or_default().push(resource));
    for (id, resources) in by_item {
        let Some(item) = library.get(id)? else { continue };
        let now: BTreeSet<String> = resources.iter().flat_map(|it| it.entity_types.iter().cloned()).collect();
        let before: BTreeSet<String> = value_of(&item.labels.metadata, ENTITY_TYPES);
        if before != now {
            library.catalog.relabel(item.id, &|labels| {
                labels.tags.retain(|tag| now.contains(tag) || !before.contains(tag));
                labels.metadata.extend(to_raw_value(&now).map(|json| (ENTITY_TYPES.to_owned(), json)));
            })?;
        }
    }
    Ok(())
}

fn value_of(metadata: &Metadata, key: &str) -> BTreeSet<String> {
    metadata.get(key).and_then(|json| serde_json::from_str(json.get()).ok()).unwrap_or_default()
}

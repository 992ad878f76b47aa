//! Lists keys a page at a time. The listing of `object_store` will not do: it fails at any key
//! with `//` in it, and it reports the foreign key `<content's key>/` as the content.

use std::sync::Arc;
use std::time::{Duration, SystemTime, UNIX_EPOCH};

use http::Method;
use percent_encoding::percent_decode_str;
use serde::Deserialize;

use crate::bucket::Bucket;
use crate::failure::{Attempt, Failure, REQUEST};
use crate::runtime::wait;
use semiont_disk::cancel::Cancel;
use semiont_disk::error::{Problem, Result};
use semiont_store::backend::{Entry, Found, Scope};
use semiont_store::layout::{self, Role};

#[derive(Deserialize)]
#[serde(rename_all = "PascalCase")]
struct Page {
    /// Required, so that some other server's page is not taken for an empty bucket.
    is_truncated: bool,
    next_continuation_token: Option<String>,
    encoding_type: Option<String>,
    #[serde(default)]
    contents: Vec<Object>,
    #[serde(default)]
    common_prefixes: Vec<Folder>,
}

#[derive(Deserialize)]
#[serde(rename_all = "PascalCase")]
struct Object {
    key: String,
    size: u64,
    last_modified: chrono::DateTime<chrono::Utc>,
}

#[derive(Deserialize)]
#[serde(rename_all = "PascalCase")]
struct Folder {
    prefix: String,
}

/// The pages of one listing, with their keys decoded. An error is the last item.
struct Pages {
    bucket: Arc<Bucket>,
    prefix: String,
    by_folder: bool,
    cancel: Cancel,
    token: Option<String>,
    has_ended: bool,
}

impl Pages {
    fn new(bucket: &Arc<Bucket>, start_of_path: &str, by_folder: bool, cancel: &Cancel) -> Self {
        let prefix = format!("{}{start_of_path}", bucket.settings.prefix);
        Self {
            bucket: Arc::clone(bucket),
            prefix,
            by_folder,
            cancel: cancel.clone(),
            token: None,
            has_ended: false,
        }
    }

    async fn try_fetch(&self) -> Attempt<Page> {
        // XML cannot carry every character that a key can.
        let mut query = vec![("list-type", "2"), ("encoding-type", "url"), ("prefix", &self.prefix)];
        query.extend(self.by_folder.then_some(("delimiter", "/")));
        query.extend(self.token.as_deref().map(|token| ("continuation-token", token)));
        let mut page: Page = self.bucket.try_request(Method::GET, None, &query, &[]).await?;

        page.next_continuation_token.take_if(|token| token.is_empty());
        if page.is_truncated && [&None, &self.token].contains(&&page.next_continuation_token) {
            return Err(Failure::lasting(REQUEST, "the listing is incomplete, and names no next page"));
        }
        if page.encoding_type.as_deref() == Some("url") {
            let keys = page.contents.iter_mut().map(|object| &mut object.key);
            for key in keys.chain(page.common_prefixes.iter_mut().map(|folder| &mut folder.prefix)) {
                *key = percent_decode_str(&key.replace('+', " ")).decode_utf8_lossy().into_owned();
            }
        }
        Ok(page)
    }
}

impl Iterator for Pages {
    type Item = Result<Page>;

    fn next(&mut self) -> Option<Self::Item> {
        if self.has_ended {
            return None;
        }
        let mut page = wait(&self.cancel, self.bucket.retry("list", &self.prefix, || self.try_fetch()));
        self.token = page.as_mut().ok().and_then(|page| page.next_continuation_token.take());
        self.has_ended = !page.as_ref().is_ok_and(|page| page.is_truncated);
        Some(page)
    }
}

pub fn type_folders(bucket: &Arc<Bucket>, cancel: &Cancel) -> Result<Vec<String>> {
    let mut names = Vec::new();
    for page in Pages::new(bucket, "", true, cancel) {
        names.extend(page?.common_prefixes.iter().filter_map(|folder| {
            Some(folder.prefix.strip_prefix(&bucket.settings.prefix)?.strip_suffix('/')?.to_owned())
        }));
    }
    Ok(names)
}

pub fn quarantined(bucket: &Arc<Bucket>, cancel: &Cancel) -> Result<Vec<String>> {
    let pages = Pages::new(bucket, &format!("{}/", layout::QUARANTINE_FOLDER), false, cancel);
    flatten(pages.map(|page| Ok(page?.contents.into_iter().map(|it| Ok(bucket.url(&it.key)))))).collect()
}

/// Sends no request until the first item is asked for.
pub fn walk(bucket: Arc<Bucket>, scope: Scope, cancel: Cancel) -> impl Iterator<Item = Result<Found>> + Send {
    let starts = std::iter::once_with({
        let (bucket, cancel) = (Arc::clone(&bucket), cancel.clone());
        move || starts_of_paths(&bucket, &scope, &cancel)
    });
    let pages = flatten(starts.map({
        let bucket = Arc::clone(&bucket);
        move |starts| {
            let (bucket, cancel) = (Arc::clone(&bucket), cancel.clone());
            Ok(starts?.into_iter().flat_map(move |start| Pages::new(&bucket, &start, false, &cancel)))
        }
    }));
    flatten(pages.map(|page| Ok(page?.contents.into_iter().map(Ok))))
        .filter_map(move |object| object.map(|object| classify(&bucket, object)).transpose())
}

fn flatten<T, Items: Iterator<Item = Result<T>>>(
    groups: impl Iterator<Item = Result<Items>>,
) -> impl Iterator<Item = Result<T>> {
    groups.flat_map(|group| {
        let (items, error) = group.map_or_else(|error| (None, Some(error)), |items| (Some(items), None));
        items.into_iter().flatten().chain(error.map(Err))
    })
}

/// What the paths in `scope` start with. No path has two of these starts.
fn starts_of_paths(bucket: &Arc<Bucket>, scope: &Scope, cancel: &Cancel) -> Result<Vec<String>> {
    let digits = &scope.checksum_prefix;
    if scope.media_type.is_none() && digits.is_empty() {
        return Ok(vec![String::new()]);
    }
    let shard = match digits.len() {
        0..=2 => digits.clone(),
        length => format!("{}/{}", &digits[..2], &digits[2..length.min(4)]),
    };
    let is_in_scope = |folder: &String| !folder.is_empty() && scope.reaches_into(folder);
    // A folder of two characters may be a shard of content without a type, so it is listed whole.
    let start =
        |folder: String| if folder.len() == 2 { format!("{folder}/") } else { format!("{folder}/{shard}") };
    Ok(type_folders(bucket, cancel)?.into_iter().filter(is_in_scope).map(start).collect())
}

fn classify(bucket: &Bucket, object: Object) -> Option<Found> {
    let Object { key: name, size, last_modified } = object;
    let relative_path = name.strip_prefix(&bucket.settings.prefix)?;
    // Consoles and some sync tools make an empty object for each folder.
    if size == 0 && (relative_path.is_empty() || relative_path.ends_with('/')) {
        return None;
    }
    let modified = whole_seconds(SystemTime::from(last_modified));
    match layout::role_of(relative_path) {
        Role::Content(key) => Some(Found::Content(Entry { key, byte_size: size, modified })),
        // A key that no request of ours can name is not ours.
        Role::Temporary if bucket.name(relative_path).is_ok_and(|parsed| parsed.as_ref() == name) => {
            Some(Found::Temporary { path: bucket.url(&name), modified })
        }
        Role::Refused(error) => Some(Found::Unreadable(Problem::new(bucket.url(&name), error))),
        Role::Quarantined => None,
        Role::Temporary | Role::Foreign => Some(Found::Foreign(bucket.url(&name))),
    }
}

/// Some servers list times more finely than their headers give them, and the two must compare equal.
pub fn whole_seconds(time: SystemTime) -> SystemTime {
    UNIX_EPOCH + Duration::from_secs(time.duration_since(UNIX_EPOCH).unwrap_or_default().as_secs())
}

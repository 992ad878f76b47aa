//! Decides a file's media type, from its bytes, its label, its name and what the caller registered.

use std::collections::{HashMap, HashSet};

use serde::Deserialize;

use semiont_detect as detect;
use semiont_disk::error::{Error, Result};
use semiont_extract::{Category, content_type, media_type_of_name};
use semiont_store::media_type::MediaType;

/// Clients send it when they do not know the type.
const UNKNOWN: &str = "application/octet-stream";

#[derive(Debug, Clone, Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct Registration {
    pub media_type: String,
    pub category: Category,
    /// Without the dot.
    pub extensions: Vec<String>,
    pub features: Switches,
}

/// The features that turn a step of the pipeline off.
#[derive(Debug, Clone, Copy, Deserialize)]
#[serde(default, rename_all = "camelCase")]
pub struct Switches {
    pub text_extraction: bool,
    pub chunking: bool,
    pub embedding: bool,
    pub binary_storage: bool,
}

impl Default for Switches {
    fn default() -> Self {
        Self { text_extraction: true, chunking: true, embedding: true, binary_storage: true }
    }
}

#[derive(Debug, Clone)]
pub struct FileType {
    /// In lower case, without parameters.
    pub media_type: String,
    /// With the parameters of the label, such as its `charset`.
    pub declared: String,
    pub category: Category,
    pub switches: Switches,
    pub is_registered: bool,
}

#[derive(Default)]
pub struct Types {
    registered: HashMap<String, Registration>,
    by_extension: HashMap<String, String>,
    of_processors: HashSet<String>,
}

fn essence(label: &str) -> Result<String> {
    let essence = MediaType::parse(label)?.as_str().trim().to_lowercase();
    let is_name =
        |part: &str| !part.is_empty() && part.bytes().all(|byte| byte.is_ascii_graphic() && byte != b'/');
    if essence.split_once('/').is_some_and(|(kind, subtype)| is_name(kind) && is_name(subtype)) {
        return Ok(essence);
    }
    Err(Error::new(
        "ERR_INVALID_MEDIA_TYPE",
        format!("Invalid media type {label:?}: it must be like text/plain"),
    ))
}

impl Types {
    pub fn register(&mut self, registration: Registration) -> Result<()> {
        let media_type = essence(&registration.media_type)?;
        self.by_extension.retain(|_, owner| *owner != media_type);
        let endings =
            registration.extensions.iter().map(|extension| format!(".{}", extension.to_lowercase()));
        self.by_extension.extend(endings.map(|ending| (ending, media_type.clone())));
        self.registered.insert(media_type, registration);
        Ok(())
    }

    /// A label that a processor asks for is believed, as its format may lie inside a zip.
    pub fn believe(&mut self, media_types: &[String]) -> Result<Vec<String>> {
        let essences = media_types.iter().map(|it| essence(it)).collect::<Result<Vec<_>>>()?;
        self.of_processors.extend(essences.iter().cloned());
        Ok(essences)
    }

    /// Refuses a label that is no media type.
    pub fn check_label(label: Option<&str>) -> Result<Option<String>> {
        let label = label.filter(|label| !label.is_empty()).map(essence).transpose()?;
        Ok(label.filter(|label| label != UNKNOWN))
    }

    pub fn identify(&self, label: Option<&str>, filename: Option<&str>, head: &[u8]) -> Result<FileType> {
        let essence = Self::check_label(label)?;
        let is_known =
            |label: &String| self.registered.contains_key(label) || self.of_processors.contains(label);
        let media_type = essence.clone().filter(is_known).or_else(|| self.named(filename?));
        let media_type =
            media_type.unwrap_or_else(|| guess_format(essence.as_deref(), filename, head).to_lowercase());
        let parameters = label.and_then(|label| Some(&label[label.find(';')?..])).unwrap_or_default();
        let registration = self.registered.get(&media_type);
        Ok(FileType {
            declared: format!("{media_type}{parameters}"),
            category: registration.map_or_else(|| content_type(&media_type).category, |it| it.category),
            switches: registration.map(|it| it.features).unwrap_or_default(),
            is_registered: registration.is_some(),
            media_type,
        })
    }

    /// The longest extension counts, so that `.tar.foo` can differ from `.foo`.
    fn named(&self, filename: &str) -> Option<String> {
        let name = filename.to_lowercase();
        name.match_indices('.').find_map(|(dot, _)| self.by_extension.get(&name[dot..])).cloned()
    }
}

/// Knows the extensions of our formats, and more of tables than the store's detector does.
fn guess_format<'a>(label: Option<&'a str>, filename: Option<&str>, head: &[u8]) -> &'a str {
    const EXCEL: &str = "application/vnd.ms-excel";
    let is_excel = filename.map_or(label, |name| Some(detect::media_type(Some(name), None))) == Some(EXCEL);
    match (guess(label, filename, head), head) {
        // Web applications export HTML, XML and delimited text under Excel's name.
        ("text/plain" | "text/html" | "text/xml", _) if is_excel => EXCEL,
        // A mark, the length of the schema, and where in it that starts.
        (UNKNOWN, [0xff, 0xff, 0xff, 0xff, length, _, _, 0, 4..=32, 0, 0, 0, ..]) if length % 8 == 0 => {
            "application/vnd.apache.arrow.stream"
        }
        // Among the old formats of Office, the detector lets the name choose.
        ("application/msword" | "application/vnd.ms-powerpoint", _) if guess(None, None, head) == EXCEL => {
            EXCEL
        }
        (vague @ (UNKNOWN | "text/plain"), _) => filename.and_then(media_type_of_name).unwrap_or(vague),
        (guessed, _) => guessed,
    }
}

/// A signature outranks the label, and the label outranks the name.
fn guess<'a>(label: Option<&'a str>, filename: Option<&str>, head: &[u8]) -> &'a str {
    let with_name = |name: Option<&str>| detect::media_type(name, Some(head));
    let Some(label) = label else { return with_name(filename) };
    let fits_bytes = |name: &str| with_name(Some(name)) == detect::media_type(Some(name), None);
    let label_as_name = detect::suggest_extension(label).map(|extension| format!("label.{extension}"));
    if label_as_name.as_deref().is_some_and(fits_bytes) {
        return label;
    }
    let has_signature = !fits_bytes("any.txt");
    // Such as a CSV that a browser labels as Excel.
    let is_mislabelled_text = label_as_name.is_some() && filename.is_some_and(fits_bytes);
    if has_signature || (is_mislabelled_text && with_name(filename) != UNKNOWN) {
        with_name(filename)
    } else {
        label
    }
}

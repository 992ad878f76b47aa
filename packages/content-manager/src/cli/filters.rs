//! The flags that choose items.

use clap::builder::PossibleValuesParser;
use serde_json::{Value, json};

use super::host::drop_nulls;
use super::labels::{self, Pair};
use super::library::Library;
use semiont_catalog::{BoundingBox, Filters};
use semiont_disk::error::Result;
use semiont_extract::Category;
use semiont_terminal::console::Console;
use semiont_terminal::prefix::Prefix;

#[derive(clap::Args)]
#[command(next_help_heading = "Filters (an item must pass each, and all but --bbox can be repeated)")]
pub struct FilterFlags {
    /// One of these categories
    #[arg(long, ignore_case = true, value_parser = PossibleValuesParser::new(Category::ALL.map(Category::name)))]
    category: Vec<String>,
    /// One of these media types, such as application/pdf
    #[arg(long = "type", value_name = "TYPE", value_parser = media_type)]
    media_type: Vec<String>,
    /// All of these tags
    #[arg(long)]
    tag: Vec<String>,
    /// One of these tags
    #[arg(long, value_name = "TAG")]
    any_tag: Vec<String>,
    /// This value in its metadata
    #[arg(long, value_name = "KEY=VALUE")]
    meta: Vec<Pair>,
    /// One of these ids
    #[arg(long)]
    id: Vec<Prefix>,
    /// A place that touches this box, in degrees
    #[arg(long, value_name = "WEST,SOUTH,EAST,NORTH", allow_hyphen_values = true, value_parser = bounding_box)]
    bbox: Option<BoundingBox>,
}

impl FilterFlags {
    pub fn resolve(&self, library: &Library<'_>, console: &Console) -> Result<Filters> {
        let if_any = |choices: Vec<String>| Some(choices).filter(|it| !it.is_empty());
        let ids = self.id.iter().map(|prefix| Ok(library.find(prefix, console)?.id.to_string()));
        Ok(Filters {
            category: if_any(self.category.iter().map(|it| it.to_ascii_uppercase()).collect()),
            media_type: if_any(self.media_type.clone()),
            content_id: if_any(ids.collect::<Result<_>>()?),
            any_tags: if_any(self.any_tag.clone()),
            tags: self.tag.clone(),
            metadata: labels::metadata(&self.meta),
            bbox: self.bbox,
        })
    }
}

/// As the manager's `filters` option.
pub fn as_option(filters: &Filters) -> Value {
    let mut option = json!(filters);
    drop_nulls(&mut option);
    option
}

fn media_type(text: &str) -> std::result::Result<String, &'static str> {
    let essence = text.split(';').next().unwrap_or_default().trim().to_lowercase();
    if essence.contains('/') && !essence.contains('*') {
        return Ok(essence);
    }
    Err("it must be a whole media type, such as application/pdf. --category chooses a kind of file")
}

fn bounding_box(text: &str) -> std::result::Result<BoundingBox, &'static str> {
    let numbers: Option<Vec<f64>> = text.split(',').map(|number| number.trim().parse().ok()).collect();
    let Some(&[west, south, east, north]) = numbers.as_deref() else {
        return Err("it must be four numbers, with commas between them");
    };
    if west.abs() <= 180.0 && east.abs() <= 180.0 && -90.0 <= south && south <= north && north <= 90.0 {
        return Ok(BoundingBox([west, south, east, north]));
    }
    Err("west and east must be from -180 to 180, and south and north in order from -90 to 90")
}

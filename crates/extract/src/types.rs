//! The built-in table from media type to category and features.

use crate::category::{Category, Features};
use crate::formats;
use crate::request::essence;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct ContentType {
    pub category: Category,
    pub features: Features,
}

/// Case and parameters do not count. What is unknown is `BINARY`.
pub fn content_type(media_type: &str) -> ContentType {
    let category = category_of(&essence(media_type));
    ContentType { category, features: category.features() }
}

fn category_of(essence: &str) -> Category {
    if let Some(format) = formats::claiming(essence) {
        return format.category;
    }
    match essence.split_once('/') {
        Some(("text", _)) => Category::Text,
        Some(("image", _)) => Category::Image,
        Some(("audio", _)) => Category::Audio,
        Some(("video", _)) => Category::Video,
        _ if ["+json", "+xml", "+yaml"].iter().any(|suffix| essence.ends_with(suffix)) => Category::Text,
        _ => Category::Binary,
    }
}

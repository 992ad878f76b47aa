//! Makes up a storage URI for a resource that has only a name.

use unicode_normalization::UnicodeNormalization;
use unicode_properties::{GeneralCategory, GeneralCategoryGroup, UnicodeGeneralCategory};
use unicode_script::{Script, UnicodeScript};

use crate::uri::SCHEME;
use semiont_store::checksum::Checksum;
use semiont_store::extensions::stored_extension;

const MAX_NAME_BYTES: usize = 255;

pub fn derive_storage_uri(name: &str, media_type: &str) -> String {
    let extension = stored_extension(media_type);
    let lower_case = name.to_lowercase();
    let mut slug = hyphenate(lower_case.chars(), |c, _| c.is_ascii_alphanumeric());
    if slug.is_empty() || name.chars().any(is_letter_of_other_script) {
        slug = slug_in_any_script(&lower_case);
    }
    format!("{SCHEME}{}{extension}", fit(slug, name, MAX_NAME_BYTES - extension.len()))
}

fn is_letter_of_other_script(c: char) -> bool {
    // Unicode gives these no script, and Latin text has them: `Hawaiʻi`, `5 µm`.
    let is_shared = || {
        c == 'µ' || (c.script() == Script::Common && c.general_category() == GeneralCategory::ModifierLetter)
    };
    c.general_category_group() == GeneralCategoryGroup::Letter && c.script() != Script::Latin && !is_shared()
}

fn slug_in_any_script(lower_case: &str) -> String {
    hyphenate(lower_case.nfc(), |c, is_in_word| match c.general_category_group() {
        GeneralCategoryGroup::Letter | GeneralCategoryGroup::Number => true,
        // Many emoji end in the same invisible mark, which alone would name them all.
        GeneralCategoryGroup::Mark => is_in_word,
        _ => false,
    })
}

/// Where the slug is empty or must be cut, the name's checksum keeps different names apart.
fn fit(slug: String, name: &str, max_bytes: usize) -> String {
    let suffix = format!("-{:.8}", Checksum::of(name.as_bytes()));
    if slug.is_empty() {
        return format!("untitled{suffix}");
    }
    if slug.len() <= max_bytes {
        return slug;
    }
    let fits = |&(start, c): &(usize, char)| start + c.len_utf8() + suffix.len() <= max_bytes;
    let head: String = slug.char_indices().take_while(fits).map(|(_, c)| c).collect();
    head.trim_end_matches('-').to_owned() + &suffix
}

/// Joins the runs of characters that `keeps` accepts. It is told whether a run is under way.
fn hyphenate(text: impl Iterator<Item = char>, keeps: impl Fn(char, bool) -> bool) -> String {
    let mut slug = String::new();
    let mut is_in_word = false;
    for c in text {
        let is_kept = keeps(c, is_in_word);
        if is_kept && !is_in_word && !slug.is_empty() {
            slug.push('-');
        }
        slug.extend(is_kept.then_some(c));
        is_in_word = is_kept;
    }
    slug
}

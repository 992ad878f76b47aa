//! Stands in for a tokenizer where there is none. Common tokenizers count about the same or less.

/// A token for each five letters of an ASCII word, and one for any other visible character.
pub fn estimate_tokens(text: &str) -> usize {
    let mut letters = 0;
    let starts_token = |character: &char| {
        letters = if character.is_ascii_alphanumeric() { letters + 1 } else { 0 };
        letters % 5 == 1 || (letters == 0 && !character.is_whitespace())
    };
    text.chars().filter(starts_token).count()
}

//! How hits are scored and ordered, in every catalog.

use crate::item::ChunkId;
use crate::search::Query;

const SATURATION: f32 = 1.2;
const LENGTH_WEIGHT: f32 = 0.75;
/// How many of its best each half of a hybrid search brings.
const HYBRID_DEPTH: usize = 100;

/// BM25 over chunks, or over whole items. A chunk's score is the mean of its own and its item's,
/// since the words of a question are often spread over a title and several passages. A chunk or an
/// item without words is not counted.
pub struct Bm25 {
    texts: f32,
    mean_length: f32,
}

impl Bm25 {
    pub fn new(texts: u64, words: u64) -> Self {
        Self { texts: texts as f32, mean_length: (words.max(1) as f64 / texts.max(1) as f64) as f32 }
    }

    /// The most that a word can score. It is above zero even for a word that every text has.
    pub fn weight(&self, texts_with_word: usize) -> f32 {
        let with = texts_with_word as f32;
        ((self.texts - with + 0.5) / (with + 0.5)).ln_1p() * (SATURATION + 1.0)
    }

    /// How much of a word's weight a text earns.
    pub fn share(&self, occurrences: u32, length: u32) -> f32 {
        let norm = 1.0 - LENGTH_WEIGHT + LENGTH_WEIGHT * length as f32 / self.mean_length;
        occurrences as f32 / (occurrences as f32 + SATURATION * norm)
    }
}

/// How many candidates each half of the query must bring.
pub fn depth(query: &Query<'_>) -> usize {
    if query.text.is_some() && query.vector.is_some() { query.k.max(HYBRID_DEPTH) } else { query.k }
}

#[derive(Debug, Clone, Copy)]
pub struct Candidate {
    pub id: ChunkId,
    pub bm25: Option<f32>,
    pub cosine: Option<f32>,
}

/// The best `k` with their scores. `best_bm25` is what a text with all the words could approach.
pub fn rank(query: &Query<'_>, candidates: Vec<Candidate>, best_bm25: f32) -> Vec<(f32, Candidate)> {
    let words = Scale::of(candidates.iter().filter_map(|it| it.bm25), depth(query));
    let meaning = Scale::of(candidates.iter().filter_map(|it| it.cosine), depth(query));
    let score = |candidate: &Candidate| match (query.text, &query.vector) {
        (Some(_), Some(_)) => (words.place(candidate.bm25) + meaning.place(candidate.cosine)) / 2.0,
        (Some(_), None) => candidate.bm25.unwrap_or(0.0) / best_bm25,
        (None, _) => candidate.cosine.unwrap_or(0.0),
    };
    let mut ranked: Vec<_> = candidates.into_iter().map(|it| (score(&it).clamp(0.0, 1.0), it)).collect();
    ranked.sort_by(|(score_a, a), (score_b, b)| {
        let by_scores = (score_b, b.bm25, b.cosine).partial_cmp(&(score_a, a.bm25, a.cosine));
        by_scores.unwrap_or(std::cmp::Ordering::Equal).then(a.id.cmp(&b.id))
    });
    ranked.truncate(query.k);
    ranked
}

/// Maps the scores of one half onto 0 to 1.
struct Scale {
    low: f32,
    high: f32,
}

impl Scale {
    fn of(scores: impl Iterator<Item = f32>, depth: usize) -> Self {
        let mut scores: Vec<f32> = scores.filter(|score| *score > 0.0).collect();
        scores.sort_by(|a, b| b.total_cmp(a));
        // In a short list the last is a match like the others, and must not count as none.
        let low = scores.get(depth.saturating_sub(1)).copied().unwrap_or(0.0);
        Self { low, high: scores.first().copied().unwrap_or(f32::INFINITY) }
    }

    fn place(&self, score: Option<f32>) -> f32 {
        match score {
            Some(score) if score >= self.high => 1.0,
            Some(score) if score > self.low => (score - self.low) / (self.high - self.low),
            _ => 0.0,
        }
    }
}

//! Chooses a place for each quote of a reply. Those that their own evidence decides come first, and
//! then help to place the rest.

use std::collections::{HashMap, HashSet};

use crate::characters::Span;
use crate::document::Document;
use crate::drift::Drift;
use crate::places::{Place, contenders};
use crate::quote::{Confidence, Match, Quote};
use crate::weights;

pub type Choice = Option<(Place, Confidence)>;

pub fn choose(document: &Document, quotes: &[Quote]) -> Vec<Choice> {
    let tallies = tally(document, quotes);
    let mut choices = vec![None; quotes.len()];
    let mut open = Vec::new();
    let mut first_of = HashMap::new();
    let firsts: Vec<_> = (0..).zip(quotes).map(|(at, quote)| *first_of.entry(quote).or_insert(at)).collect();
    for (at, quote) in quotes.iter().enumerate() {
        if firsts[at] < at {
            choices[at] = choices[firsts[at]].clone();
            open.extend(open.binary_search(&firsts[at]).is_ok().then_some(at));
            continue;
        }
        match &contenders(document, quote, quote.offset().unwrap_or(0), tallies[quote.exact].in_any_unit())[..]
        {
            [] => {}
            [only] if only.kind == Match::Folded && !only.is_doubtful => {
                choices[at] = Some((only.clone(), Confidence::Certain));
            }
            [only] => choices[at] = Some((only.clone(), Confidence::Likely)),
            _ => open.push(at),
        }
    }

    let mut reply = Reply::new(document, quotes, &choices);
    let mut previous = 0..0;
    for (at, quote) in quotes.iter().enumerate() {
        if open.binary_search(&at).is_ok() {
            // Said twice with one offset, it is one mention. Without an offset, it is the next.
            let is_echo = firsts[at] < at && quote.telling_offset().is_some();
            choices[at] = if is_echo {
                choices[firsts[at]].clone()
            } else {
                reply.decide(at, quote, &tallies[quote.exact], &previous)
            };
        }
        if let Some((place, _)) = &choices[at] {
            previous = place.span.clone();
        }
    }
    put_in_order(quotes, &open, &mut choices);
    choices
}

/// Of the quotes that have one text.
#[derive(Default)]
struct Tally {
    quotes: usize,
    /// Those whose offset is exact in code points or in bytes.
    in_other_units: usize,
}

impl Tally {
    /// Among many mentions of a name, a few offsets fit another unit by chance.
    fn in_any_unit(&self) -> bool {
        self.quotes < 3 || 3 * self.in_other_units >= 2 * self.quotes
    }
}

fn tally<'a>(document: &Document, quotes: &[Quote<'a>]) -> HashMap<&'a [u16], Tally> {
    let mut tallies: HashMap<_, Tally> = HashMap::new();
    for quote in quotes {
        let mut starts =
            quote.offset().into_iter().flat_map(|offset| document.in_other_units(offset)).flatten();
        let tally = tallies.entry(quote.exact).or_default();
        tally.quotes += 1;
        tally.in_other_units +=
            usize::from(starts.any(|start| document.text[start..].starts_with(quote.exact)));
    }
    tallies
}

/// What the decided quotes tell about the others.
struct Reply<'a> {
    document: &'a Document<'a>,
    /// The number in the reply, and the start in the document, of each.
    decided: Vec<(usize, usize)>,
    drift: Drift,
    for_order: f32,
    taken: HashSet<Span>,
}

impl<'a> Reply<'a> {
    fn new(document: &'a Document, quotes: &[Quote], choices: &[Choice]) -> Self {
        let spans =
            || (0..).zip(choices).filter_map(|(at, choice)| Some((at, choice.as_ref()?.0.span.clone())));
        let decided: Vec<(usize, usize)> = spans().map(|(at, span)| (at, span.start)).collect();
        let landmarks = decided.iter().filter_map(|&(at, start)| Some((quotes[at].telling_offset()?, start)));
        let steps_back = decided.windows(2).filter(|pair| pair[1].1 < pair[0].1).count();
        let is_in_order = decided.len() >= 4 && steps_back <= decided.len() / 10;
        Self {
            document,
            drift: Drift::learn(landmarks.collect()),
            for_order: if is_in_order { weights::IN_ORDER } else { weights::MAYBE_IN_ORDER },
            taken: spans().map(|(_, span)| span).collect(),
            decided,
        }
    }

    fn decide(&mut self, at: usize, quote: &Quote, tally: &Tally, previous: &Span) -> Choice {
        let expected = quote.telling_offset().map(|offset| self.drift.correct(offset));
        let next = self.decided.get(self.decided.partition_point(|&(other, _)| other < at));
        let stretch = previous.start..=next.map_or(usize::MAX, |&(_, start)| start);
        let places = contenders(self.document, quote, expected.unwrap_or(previous.end), tally.in_any_unit());
        let means_all = tally.quotes >= places.len();
        let if_taken = self.for_order + if means_all { weights::TAKEN_OF_ALL } else { weights::TAKEN };
        let score = |Place { span, points, .. }: &Place| {
            let distance = expected.map_or(0.0, |offset| (offset.abs_diff(span.start) as f32).ln_1p());
            let for_order = if stretch.contains(&span.start) { self.for_order } else { 0.0 };
            let for_taken = if self.taken.contains(span) { if_taken } else { 0.0 };
            points - weights::DISTANCE * distance + for_order - for_taken
        };
        let mut ranked: Vec<_> = places.into_iter().map(|place| (score(&place), place)).collect();
        // Among equals, the first after the previous quote.
        let turn = |place: &Place| place.span.start.wrapping_sub(previous.start);
        ranked.sort_by(|a, b| b.0.total_cmp(&a.0).then(turn(&a.1).cmp(&turn(&b.1))));

        let ((best, place), others) = ranked.split_first()?;
        let mut rivals = others.iter().take_while(|(score, _)| best - score < weights::CLEAR_LEAD).peekable();
        let confidence = if rivals.peek().is_some() { Confidence::Guess } else { Confidence::Likely };
        // If the quote is as near to two passages that differ, it may be neither.
        let letters = |place: &Place| &self.document.folded.letters[place.letters.clone()];
        if place.kind == Match::Approximate && rivals.any(|(_, rival)| letters(rival) != letters(place)) {
            return None;
        }
        self.taken.insert(place.span.clone());
        Some((place.clone(), confidence))
    }
}

/// Quotes that differ only in their offsets get their places in the order of those, or of the reply.
fn put_in_order(quotes: &[Quote], open: &[usize], choices: &mut [Choice]) {
    let mut groups: HashMap<_, Vec<usize>> = HashMap::new();
    for &at in open.iter().filter(|&&at| choices[at].is_some()) {
        let Quote { exact, prefix, suffix, .. } = quotes[at];
        groups.entry((exact, prefix, suffix, quotes[at].telling_offset().is_some())).or_default().push(at);
    }
    for mut group in groups.into_values() {
        group.sort_by_key(|&at| quotes[at].telling_offset());
        // Echoes of one mention stay together.
        let is_echo = |&a: &usize, &b: &usize| quotes[a] == quotes[b] && quotes[a].telling_offset().is_some();
        let mentions: Vec<_> = group.chunk_by(is_echo).collect();
        let mut chosen: Vec<_> = mentions.iter().filter_map(|echoes| choices[echoes[0]].clone()).collect();
        chosen.sort_by_key(|(place, _)| place.span.start);
        for (echoes, choice) in mentions.into_iter().zip(chosen) {
            echoes.iter().for_each(|&at| choices[at] = Some(choice.clone()));
        }
    }
}

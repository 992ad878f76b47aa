//! Runs calls on one path in the order in which they asked. A call that waits is only an entry
//! in a map, so it holds no thread.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Bound;
use std::path::{Path, PathBuf};

use parking_lot::Mutex;
use unicode_normalization::UnicodeNormalization;

type Start = Box<dyn FnOnce(Turn) + Send>;

pub struct Turns(Mutex<State>);

struct State {
    next_id: u64,
    calls: BTreeMap<u64, Call>,
    /// The last call to ask for each path. It ends after all that asked before it.
    latest: BTreeMap<PathBuf, u64>,
}

struct Call {
    keys: Vec<PathBuf>,
    blockers: usize,
    followers: Vec<u64>,
    start: Option<Start>,
}

/// While it is held, no other call has its paths, nor a path above or below them.
pub struct Turn {
    turns: &'static Turns,
    id: u64,
}

impl Turns {
    #[expect(clippy::new_without_default, reason = "it only works as a static")]
    pub const fn new() -> Self {
        Self(Mutex::new(State { next_id: 0, calls: BTreeMap::new(), latest: BTreeMap::new() }))
    }

    /// `start` runs here, or on the thread that ends the last turn in its way. So it should only
    /// hand the turn on to another thread.
    pub fn request(&'static self, paths: &[PathBuf], start: impl FnOnce(Turn) + Send + 'static) {
        let keys: Vec<_> = paths.iter().map(|path| key_of(path)).collect();
        let mut state = self.0.lock();
        let id = state.next_id;
        state.next_id += 1;
        let blockers: BTreeSet<u64> = keys.iter().flat_map(|key| state.overlapping(key)).collect();
        for blocker in &blockers {
            state.calls.entry(*blocker).and_modify(|call| call.followers.push(id));
        }
        state.latest.extend(keys.iter().map(|key| (key.clone(), id)));
        let call = Call { keys, blockers: blockers.len(), followers: Vec::new(), start: None };
        let call = state.calls.entry(id).or_insert(call);
        if blockers.is_empty() {
            drop(state);
            start(Turn { turns: self, id });
        } else {
            call.start = Some(Box::new(start));
        }
    }
}

impl State {
    fn overlapping<'a>(&'a self, key: &'a Path) -> impl Iterator<Item = u64> + 'a {
        let above = key.ancestors().filter_map(|folder| self.latest.get(folder));
        let after = self.latest.range::<Path, _>((Bound::Excluded(key), Bound::Unbounded));
        let below = after.take_while(move |(other, _)| other.starts_with(key)).map(|(_, id)| id);
        above.chain(below).copied()
    }

    /// Returns the calls that may start now.
    fn end(&mut self, id: u64) -> Vec<(u64, Start)> {
        let Some(ended) = self.calls.remove(&id) else { return Vec::new() };
        for key in &ended.keys {
            if self.latest.get(key) == Some(&id) {
                self.latest.remove(key);
            }
        }
        let unblock = |follower| {
            let call = self.calls.get_mut(&follower)?;
            call.blockers -= 1;
            Some((follower, call.start.take_if(|_| call.blockers == 0)?))
        };
        ended.followers.into_iter().filter_map(unblock).collect()
    }
}

impl Drop for Turn {
    fn drop(&mut self) {
        let ready = self.turns.0.lock().end(self.id);
        for (id, start) in ready {
            start(Turn { turns: self.turns, id });
        }
    }
}

/// Some file systems ignore letter case and Unicode form. On the others, two such files merely
/// wait for each other.
fn key_of(path: &Path) -> PathBuf {
    let text = path.to_string_lossy().to_lowercase();
    if text.is_ascii() { text } else { text.nfc().collect() }.into()
}

#[cfg(test)]
mod tests {
    use std::sync::mpsc;

    use proptest::prelude::*;
    use proptest::sample::Index;

    use super::*;

    fn overlap(ours: &[PathBuf], theirs: &[PathBuf]) -> bool {
        let lower_case = |path: &PathBuf| PathBuf::from(path.to_str().unwrap().to_lowercase());
        let mut pairs = ours.iter().flat_map(|a| theirs.iter().map(|b| (lower_case(a), lower_case(b))));
        pairs.any(|(a, b)| a.starts_with(&b) || b.starts_with(&a))
    }

    proptest! {
        #[test]
        fn a_call_runs_exactly_when_no_earlier_one_is_in_its_way(
            steps in prop::collection::vec(
                (prop::collection::vec("(/(a|A|a-|b)){1,3}".prop_map(PathBuf::from), 1..3), any::<Option<Index>>()),
                1..40,
            )
        ) {
            let turns: &Turns = Box::leak(Box::new(Turns::new()));
            let (sender, started) = mpsc::channel();
            let (mut unfinished, mut running) = (BTreeMap::new(), BTreeMap::new());
            for (call, (paths, to_end)) in steps.into_iter().enumerate() {
                let sender = sender.clone();
                turns.request(&paths, move |turn| drop(sender.send((call, turn))));
                unfinished.insert(call, paths);
                running.extend(started.try_iter());
                if let Some(index) = to_end {
                    let ended = *running.keys().nth(index.index(running.len())).unwrap();
                    running.remove(&ended);
                    unfinished.remove(&ended);
                    running.extend(started.try_iter());
                }
                for (call, paths) in &unfinished {
                    let is_blocked = unfinished.range(..call).any(|(_, earlier)| overlap(paths, earlier));
                    prop_assert_eq!(running.contains_key(call), !is_blocked);
                }
            }
            while running.pop_first().is_some() {
                running.extend(started.try_iter());
            }
            let state = turns.0.lock();
            prop_assert!(state.calls.is_empty() && state.latest.is_empty());
        }
    }
}

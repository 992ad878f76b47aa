//! Spreads one call over short-lived threads. Where no thread can be had, the caller does it all.

use std::sync::LazyLock;
use std::sync::atomic::{AtomicBool, Ordering};
use std::thread::{self, ScopedJoinHandle};
use std::{iter, panic};

use parking_lot::Mutex;

use crate::error::Result;

pub fn cores() -> usize {
    static CORES: LazyLock<usize> = LazyLock::new(|| thread::available_parallelism().map_or(1, usize::from));
    *CORES
}

/// Runs both. If they cannot run at once, `aside` runs after `here`.
pub fn join<T>(here: impl FnOnce() -> T, aside: impl FnOnce() + Send) -> T {
    let aside = Mutex::new(Some(aside));
    let run_aside = || {
        let unclaimed = aside.lock().take();
        if let Some(work) = unclaimed {
            work();
        }
    };
    thread::scope(|scope| {
        let helper = thread::Builder::new().spawn_scoped(scope, run_aside).ok();
        let outcome = here();
        run_aside();
        helper.map(finish);
        outcome
    })
}

/// Visits every item on up to `workers` threads, each with a state of its own, and returns the
/// states. The first error stops them all.
pub fn fold<Item, State: Default + Send>(
    items: impl Iterator<Item = Item> + Send,
    workers: usize,
    visit: impl Fn(&mut State, Item) -> Result<()> + Sync,
) -> Result<Vec<State>> {
    let items = Mutex::new(items.fuse());
    let has_failed = AtomicBool::new(false);
    let next = || if has_failed.load(Ordering::Relaxed) { None } else { items.lock().next() };
    let work = || {
        let mut state = State::default();
        iter::from_fn(next)
            .try_for_each(|item| visit(&mut state, item))
            .inspect_err(|_| has_failed.store(true, Ordering::Relaxed))
            .map(|()| state)
    };
    thread::scope(|scope| {
        let helpers: Vec<_> =
            (1..workers).filter_map(|_| thread::Builder::new().spawn_scoped(scope, work).ok()).collect();
        iter::once(work()).chain(helpers.into_iter().map(finish)).collect()
    })
}

fn finish<T>(helper: ScopedJoinHandle<'_, T>) -> T {
    helper.join().unwrap_or_else(|payload| panic::resume_unwind(payload))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::error::Error;

    #[test]
    fn visits_each_item_once() {
        let sums = fold(1..=1000, 4, |sum: &mut u32, item| {
            *sum += item;
            Ok(())
        });
        assert_eq!(sums.unwrap().iter().sum::<u32>(), 500_500);
    }

    #[test]
    fn one_error_ends_an_endless_walk() {
        let outcome = fold(0_u64.., 4, |(): &mut (), item| match item {
            100 => Err(Error::new("EIO", "broken")),
            _ => Ok(()),
        });
        assert_eq!(outcome.unwrap_err().code, "EIO");
    }
}

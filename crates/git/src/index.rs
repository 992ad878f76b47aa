//! One repository's index, and the two ways to run a command on it: beside the caller, or in its place.

use std::cell::Cell;
use std::ffi::OsString;
use std::path::Path;
use std::sync::Arc;
use std::thread;
use std::time::{Duration, Instant};

use crate::lock;
use crate::program::{self, Arguments, literal};
use crate::repository::{Repository, plain};
use semiont_disk::caller::Caller;
use semiont_disk::error::Result;
use semiont_disk::publish::Durability;

/// Node runs steps that follow each other closely in one go, with no timer or socket between them.
const REST: Duration = Duration::from_millis(1);

thread_local! {
    static LAST_STEP: Cell<Option<Instant>> = const { Cell::new(None) };
}

/// Every call blocks.
pub struct Index {
    pub(crate) repository: Arc<Repository>,
    pub(crate) durability: Durability,
    caller: Arc<dyn Caller>,
}

impl Index {
    pub(crate) fn new(repository: Repository, durability: Durability, caller: Arc<dyn Caller>) -> Self {
        Self { repository: Arc::new(repository), durability, caller }
    }

    /// False where a symbolic link has led out of the repository.
    pub fn covers(&self, path: &Path) -> bool {
        self.repository.top.as_ref().is_none_or(|top| plain(path).starts_with(plain(top)))
    }

    pub(crate) fn is_tracked(&self, path: &Path) -> bool {
        self.ask(&["ls-files", "--"], [literal(path)]).is_ok_and(|listed| !listed.is_empty())
    }

    /// This command refuses literal paths, but without the index it reads none as a pattern.
    pub(crate) fn is_ignored(&self, path: &Path) -> bool {
        self.ask(&["check-ignore", "--quiet", "--no-index", "--"], [plain(path).into()]).is_ok()
    }

    /// Only for commands that never take the lock. `git diff` and `git status` do take it.
    pub(crate) fn ask(&self, words: &[&str], rest: impl IntoIterator<Item = OsString>) -> Result<Vec<u8>> {
        program::run(&self.repository, &self.repository.root, &program::arguments(words, rest))
    }

    /// By default git flushes neither objects nor the index, and a power cut leaves them empty.
    /// On macOS its default flush stops at the disk's cache.
    pub(crate) fn writing(&self, words: &[&str], rest: impl IntoIterator<Item = OsString>) -> Arguments {
        let settings: &[&str] = match self.durability {
            Durability::Full => &["-c", "core.fsync=added", "-c", "core.fsyncMethod=fsync"],
            Durability::Relaxed => &[],
        };
        program::arguments(&[settings, words].concat(), rest)
    }

    pub(crate) fn change(&self, arguments: Arguments) -> Result<()> {
        self.patiently(|| {
            let arguments = arguments.clone();
            self.on_caller(move |repository| program::run(repository, &repository.root, &arguments).map(drop))
        })
    }

    pub(crate) fn patiently<T>(&self, attempt: impl Fn() -> Result<T>) -> Result<T> {
        lock::patiently(self.caller.as_ref(), attempt)
    }

    /// Runs `step` on the caller's thread, which stalls meanwhile.
    pub(crate) fn on_caller<T: Send + 'static>(
        &self,
        step: impl FnOnce(&Repository) -> Result<T> + Send + 'static,
    ) -> Result<T> {
        if let Some(last) = LAST_STEP.get() {
            thread::sleep(REST.saturating_sub(last.elapsed()));
        }
        let repository = Arc::clone(&self.repository);
        let outcome = self.caller.run(move || step(&repository));
        LAST_STEP.set(Some(Instant::now()));
        outcome
    }
}

//! Lines up the calls of one caller on one root, and gives each such line a thread while it lasts.
//! Callers share no line, so one whose thread is busy or blocked holds up no other.

use std::collections::{BTreeMap, VecDeque};
use std::panic::{self, AssertUnwindSafe};
use std::path::{Path, PathBuf};
use std::sync::{Arc, mpsc};
use std::thread;
use std::time::Duration;

use parking_lot::Mutex;

use crate::add::add_all;
use crate::batch::Effect;
use crate::index::Index;
use crate::remove::{RemoveOptions, remove_all};
use crate::repository::Repository;
use semiont_disk::caller::Caller;
use semiont_disk::error::{Error, INTERNAL, IoContext, Result};
use semiont_disk::publish::Durability;

/// The caller's address, and the root.
type Key = (usize, Arc<Path>);
type Work = Box<dyn FnOnce(Result<&Index>) + Send>;

/// A command costs several of these pauses, so in a crowd it pays to wait for calls that are close behind.
const GATHERING_PAUSE: Duration = Duration::from_millis(1);
const MAX_PAUSES: usize = 10;

/// A line is here exactly while its thread runs.
static LINES: Mutex<BTreeMap<Key, VecDeque<(Git, Job)>>> = Mutex::new(BTreeMap::new());

enum Job {
    Shared(Request),
    Alone(Work),
}

struct Request {
    verb: Verb,
    paths: Vec<PathBuf>,
    done: Box<dyn FnOnce(Vec<Result<Effect>>) + Send>,
}

#[derive(Clone, PartialEq, Eq)]
enum Verb {
    Add,
    Remove(RemoveOptions),
}

/// Git as one call sees it. It is cheap to make, and touches no disk until it is given work.
#[derive(Clone)]
pub struct Git {
    root: Arc<Path>,
    environment: Arc<str>,
    durability: Durability,
    caller: Arc<dyn Caller>,
}

impl Git {
    /// `root` is absolute. `environment` has a null character after each `name=value`.
    pub fn new(root: &Path, environment: String, durability: Durability, caller: Arc<dyn Caller>) -> Self {
        Self { root: root.into(), environment: environment.into(), durability, caller }
    }

    /// Queues a `git add` of files or folders. `done` gets an outcome for each, and should be quick.
    ///
    /// A path is absolute, and leads through no linked folder (see `paths::follow_links`). One that
    /// lies outside the repository is passed over.
    pub fn stage(&self, paths: Vec<PathBuf>, done: impl FnOnce(Vec<Result<()>>) + Send + 'static) {
        let done = |effects: Vec<Result<Effect>>| done(effects.into_iter().map(|it| it.map(drop)).collect());
        self.queue(Job::Shared(Request { verb: Verb::Add, paths, done: Box::new(done) }));
    }

    /// Like `stage`, but it blocks. On the caller's own thread it would do so for ever.
    pub fn stage_and_wait(&self, paths: Vec<PathBuf>) -> Vec<Result<()>> {
        let (count, (sender, receiver)) = (paths.len(), mpsc::channel());
        self.stage(paths, move |outcomes| drop(sender.send(outcomes)));
        receiver.recv().unwrap_or_else(|_| vec![Err(bug()); count])
    }

    /// Queues a `git rm` of a file, whose path is as for `stage`.
    pub fn remove(
        &self,
        entry: PathBuf,
        options: RemoveOptions,
        done: impl FnOnce(Result<Effect>) + Send + 'static,
    ) {
        let done = Box::new(|mut effects: Vec<_>| done(effects.pop().unwrap_or_else(|| Err(bug()))));
        self.queue(Job::Shared(Request { verb: Verb::Remove(options), paths: vec![entry], done }));
    }

    /// Queues work that shares no command. It may block.
    pub fn with_index(&self, work: impl FnOnce(Result<&Index>) + Send + 'static) {
        self.queue(Job::Alone(Box::new(work)));
    }

    fn key(&self) -> Key {
        (Arc::as_ptr(&self.caller).addr(), Arc::clone(&self.root))
    }

    fn queue(&self, job: Job) {
        let mut lines = LINES.lock();
        if !lines.contains_key(&self.key()) {
            let git = self.clone();
            let started = thread::Builder::new().name("semiont-git".into()).spawn(move || git.serve_line());
            if let Err(error) = started.during("spawn", &self.root) {
                drop(lines);
                return match job {
                    Job::Shared(Request { paths, done, .. }) => done(vec![Err(error); paths.len()]),
                    Job::Alone(work) => work(Err(error)),
                };
            }
        }
        lines.entry(self.key()).or_default().push_back((self.clone(), job));
    }

    fn serve_line(&self) {
        let mut was_crowded = false;
        while let Some((git, job)) = self.next_job() {
            // A panic must not strand the rest of the line.
            let _ = panic::catch_unwind(AssertUnwindSafe(|| match job {
                Job::Shared(first) => {
                    let calls = git.gather(first, was_crowded);
                    was_crowded = calls.len() > 1;
                    git.run_together(calls);
                }
                Job::Alone(work) => {
                    work(git.caller.check().map(|()| git.index()).as_ref().map_err(Error::clone))
                }
            }));
        }
    }

    fn next_job(&self) -> Option<(Self, Job)> {
        let mut lines = LINES.lock();
        let next = lines.get_mut(&self.key())?.pop_front();
        if next.is_none() {
            lines.remove(&self.key());
        }
        next
    }

    fn index(&self) -> Index {
        let repository = Repository::find(&self.root, &self.environment);
        Index::new(repository, self.durability, Arc::clone(&self.caller))
    }

    /// A call that comes alone never waits.
    fn gather(&self, first: Request, was_crowded: bool) -> Vec<Request> {
        let mut calls = vec![first];
        for pauses in 0..MAX_PAUSES {
            // By then the caller has worked off what it had in hand, and those calls can join.
            let _ = self.caller.run(|| Ok(()));
            let joined = self.take_alike(&calls[0].verb);
            if joined.is_empty() && (pauses > 0 || !was_crowded) {
                break;
            }
            calls.extend(joined);
            thread::sleep(GATHERING_PAUSE);
        }
        calls
    }

    fn run_together(&self, calls: Vec<Request>) {
        let index = self.index();
        let paths: Vec<_> = calls.iter().flat_map(|call| &call.paths).map(PathBuf::as_path).collect();
        let outcomes = panic::catch_unwind(AssertUnwindSafe(|| match &calls[0].verb {
            Verb::Add => add_all(&index, &paths),
            Verb::Remove(options) => remove_all(&index, &paths, options),
        }));
        let mut outcomes = outcomes.unwrap_or_else(|_| vec![Err(bug()); paths.len()]).into_iter();
        for Request { paths, done, .. } in calls {
            done(outcomes.by_ref().take(paths.len()).collect());
        }
    }

    /// Takes from the line all that can share a command with this one.
    fn take_alike(&self, verb: &Verb) -> Vec<Request> {
        let mut taken = Vec::new();
        if let Some(line) = LINES.lock().get_mut(&self.key()) {
            for (git, job) in std::mem::take(line) {
                let is_alike = git.durability == self.durability && git.environment == self.environment;
                match job {
                    Job::Shared(request) if is_alike && request.verb == *verb => taken.push(request),
                    other => line.push_back((git, other)),
                }
            }
        }
        taken
    }
}

fn bug() -> Error {
    Error::new(INTERNAL, "The native addon has a bug, and a git command failed")
}

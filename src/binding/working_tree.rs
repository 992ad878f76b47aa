//! The working tree. A call that waits, for its turn or for git, holds no thread of a lane.

use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use napi::Env;
use napi::bindgen_prelude::{BufferSlice, ToNapiValue};
use napi_derive::napi;
use parking_lot::Mutex;

use super::control::cancel_for;
use super::lanes::LOCAL;
use super::store::durability;
use super::upload::{self, Committed, Upload};
use semiont_bridge::call::{self, Bytes, Json, Promised};
use semiont_bridge::mailbox::Mailbox;
use semiont_bridge::pool::Pool;
use semiont_disk::cancel::Cancel;
use semiont_disk::error::{Error, INTERNAL, Result};
use semiont_disk::publish::Durability;
use semiont_store::reader::Reader;
use semiont_store::writer::{Stored, Writer};
use semiont_working_tree::{self as working_tree, Git, Removal, StorageUri, Turn, WorkingTree};

/// Its single thread is what carries the order of the calls into the queue for turns.
static ADMISSION: Pool = Pool::new("semiont-order", 1);
/// The calls that JavaScript has queued and not yet ended.
static UNDER_WAY: AtomicUsize = AtomicUsize::new(0);
/// An unflushed write of this size takes about as long as waking a thread.
const BRIEF_WRITE: usize = 64 << 10;

#[napi]
pub fn derive_storage_uri(name: String, media_type: String) -> String {
    working_tree::derive_storage_uri(&name, &media_type)
}

#[napi]
pub struct NativeTree {
    tree: WorkingTree,
}

#[napi]
impl NativeTree {
    #[napi(constructor)]
    pub fn new(root: String, is_durable: bool) -> Self {
        Self { tree: WorkingTree::new(Path::new(&root), durability(is_durable)) }
    }

    #[napi]
    pub fn resolve(&self, env: &Env, uri: String) -> napi::Result<String> {
        call::now(env, || Ok(self.tree.path_of(&StorageUri::parse(&uri)?).to_string_lossy().into_owned()))
    }

    /// Resolves to null for a large file.
    #[napi]
    pub fn read_small<'env>(&self, env: &'env Env, uri: String) -> Promised<'env, Option<Bytes>> {
        let (tree, cancel) = (self.tree.clone(), cancel_for(env, None)?);
        call::spawn(env, LOCAL.quick, move || {
            Ok(tree.read_small(&StorageUri::parse(&uri)?, LOCAL.read_at_once, &cancel)?.map(Bytes))
        })
    }

    #[napi]
    pub fn open<'env>(&self, env: &'env Env, uri: String) -> Promised<'env, OpenFile> {
        let (tree, cancel) = (self.tree.clone(), cancel_for(env, None)?);
        call::spawn(env, LOCAL.quick, move || {
            let reader = tree.reader(&StorageUri::parse(&uri)?, &cancel)?;
            Ok(OpenFile { size: reader.remaining() as f64, reader: Some(reader) })
        })
    }

    /// Takes a place in the queue for `uri`, and for `destination` if it is a move.
    #[napi]
    pub fn queue(&self, env: &Env, uri: String, destination: Option<String>) -> napi::Result<Change> {
        let uris: Arc<[StorageUri]> =
            call::now(env, || [uri].iter().chain(&destination).map(|it| StorageUri::parse(it)).collect())?;
        let ticket = Arc::new(Ticket { tree: self.tree.clone(), uris, state: Mutex::default() });
        UNDER_WAY.fetch_add(1, Ordering::Relaxed);
        let change = Change { ticket: Some(Arc::clone(&ticket)) };
        ADMISSION.run(move || {
            let (tree, uris) = (ticket.tree.clone(), Arc::clone(&ticket.uris));
            tree.request_turn(&uris, |turn| ticket.grant(turn));
        });
        Ok(change)
    }
}

/// Unlike a `Download` it holds its descriptor, until it is read or closed.
#[napi]
pub struct OpenFile {
    #[napi(readonly)]
    pub size: f64,
    reader: Option<Reader>,
}

#[napi]
impl OpenFile {
    /// Reads all of it into a buffer that no caller has seen yet.
    #[napi]
    pub fn fill<'env>(&mut self, env: &'env Env, buffer: BufferSlice<'_>) -> Promised<'env, ()> {
        let reader = self.reader.take();
        call::spawn_filling(env, LOCAL.bulk, buffer, move |buffer| {
            reader.ok_or_else(has_ended)?.fill(buffer).map(drop)
        })
    }

    #[napi]
    pub fn close(&mut self) {
        self.reader = None;
    }
}

/// One call that changes a file or git's index. Its steps start once it has its turn.
/// JavaScript awaits each before the next, and calls `end` after the last.
#[napi]
pub struct Change {
    ticket: Option<Arc<Ticket>>,
}

#[napi]
impl Change {
    #[napi]
    pub fn ready<'env>(&self, env: &'env Env) -> Promised<'env, ()> {
        self.step(env, LOCAL.quick, |_| Ok(()))
    }

    /// Stores a copy of `content`, taken now.
    #[napi]
    pub fn put<'env>(&self, env: &'env Env, content: &[u8]) -> Promised<'env, Committed> {
        let (content, cancel) = (content.to_vec(), cancel_for(env, None)?);
        let is_brief =
            content.len() <= BRIEF_WRITE && self.ticket(env)?.tree.durability() == Durability::Relaxed;
        // The thread that grants the turn is awake, and has no other call to admit.
        let is_alone = UNDER_WAY.load(Ordering::Relaxed) == 1;
        let pool = if is_brief && is_alone { &ADMISSION } else { upload::pool_for(content.len(), &LOCAL) };
        self.step(env, pool, move |ticket| upload::commit(ticket.writer(&cancel), &content))
    }

    /// Only after `ready`.
    #[napi]
    pub fn upload(&self, env: &Env) -> napi::Result<Upload> {
        let ticket = self.ticket(env)?;
        Upload::new(env, ticket.writer(&cancel_for(env, None)?), &LOCAL)
    }

    #[napi]
    pub fn register<'env>(&self, env: &'env Env, expected: Option<String>) -> Promised<'env, Json<Stored>> {
        let cancel = cancel_for(env, None)?;
        self.step(env, LOCAL.long, move |ticket| {
            call::json(&ticket.tree.register(ticket.uri(), expected.as_deref(), &cancel)?)
        })
    }

    #[napi]
    pub fn stage<'env>(&self, env: &'env Env, was_written: bool, git: String) -> Promised<'env, ()> {
        self.git_step(env, git, move |ticket, git, done| {
            ticket.tree.stage(ticket.uri().clone(), git, was_written, done);
        })
    }

    #[napi]
    pub fn rename<'env>(&self, env: &'env Env, git: Option<String>) -> Promised<'env, ()> {
        let Some(git) = git else {
            return self
                .step(env, LOCAL.write, |ticket| ticket.tree.rename(ticket.uri(), &ticket.uris[1], None));
        };
        self.git_step(env, git, |ticket, git, done| {
            let (tree, uris) = (ticket.tree.clone(), Arc::clone(&ticket.uris));
            git.with_index(move |index| {
                done(call::without_panic(|| tree.rename(&uris[0], &uris[1], Some(index?))))
            });
        })
    }

    #[napi]
    pub fn remove<'env>(
        &self,
        env: &'env Env,
        keep_file: bool,
        git: Option<String>,
    ) -> Promised<'env, Json<Removal>> {
        let Some(git) = git else {
            return self.step(env, LOCAL.write, move |ticket| {
                call::json(&ticket.tree.remove(ticket.uri(), keep_file)?)
            });
        };
        self.git_step(env, git, move |ticket, git, done| {
            let done = |removal: Result<Removal>| done(removal.and_then(|it| call::json(&it)));
            ticket.tree.remove_with_git(ticket.uri().clone(), keep_file, git, done);
        })
    }

    #[napi]
    pub fn end(&mut self) {
        if self.ticket.take().is_some() {
            UNDER_WAY.fetch_sub(1, Ordering::Relaxed);
        }
    }
}

impl Drop for Change {
    fn drop(&mut self) {
        self.end();
    }
}

type Done<T> = Box<dyn FnOnce(Result<T>) + Send>;

impl Change {
    fn ticket(&self, env: &Env) -> napi::Result<Arc<Ticket>> {
        call::now(env, || self.ticket.clone().ok_or_else(has_ended))
    }

    fn step<'env, T: ToNapiValue + Send + 'static>(
        &self,
        env: &'env Env,
        pool: &'static Pool,
        work: impl FnOnce(&Arc<Ticket>) -> Result<T> + Send + 'static,
    ) -> Promised<'env, T> {
        self.start(env, pool, |ticket, done| done(call::without_panic(|| work(ticket))))
    }

    /// `queue` hands the work to git's queue, which calls `done`.
    fn git_step<'env, T: ToNapiValue + Send + 'static>(
        &self,
        env: &'env Env,
        environment: String,
        queue: impl FnOnce(&Ticket, &Git, Done<T>) + Send + 'static,
    ) -> Promised<'env, T> {
        let git = self.ticket(env)?.tree.git(environment, Mailbox::of(env)?);
        self.start(env, &ADMISSION, move |ticket, done| queue(ticket, &git, done))
    }

    /// Runs `work` on `pool` once the call has its turn, and keeps the turn until `done` is called.
    fn start<'env, T: ToNapiValue + Send + 'static>(
        &self,
        env: &'env Env,
        pool: &'static Pool,
        work: impl FnOnce(&Arc<Ticket>, Done<T>) + Send + 'static,
    ) -> Promised<'env, T> {
        let (ticket, cancel) = (self.ticket(env)?, cancel_for(env, None)?);
        let (promise, answer) = call::promise(env)?;
        ticket.when_granted(move |ticket| {
            pool.run(move || {
                let held = Arc::clone(&ticket);
                let done: Done<T> = Box::new(move |outcome| {
                    answer.give(|| outcome);
                    drop(held);
                });
                // A worker's end drops its stores, so the calls that were to follow them must not run.
                match cancel.check() {
                    Ok(()) => work(&ticket, done),
                    Err(ended) => done(Err(ended)),
                }
            });
        });
        Ok(promise)
    }
}

/// A place in the queue. The turn ends when JavaScript, a running step and a writer have all let go.
struct Ticket {
    tree: WorkingTree,
    uris: Arc<[StorageUri]>,
    state: Mutex<TicketState>,
}

type Step = Box<dyn FnOnce(Arc<Ticket>) + Send>;

#[derive(Default)]
struct TicketState {
    turn: Option<Turn>,
    waiting: Option<Step>,
}

impl Ticket {
    fn uri(&self) -> &StorageUri {
        &self.uris[0]
    }

    fn writer(self: &Arc<Self>, cancel: &Cancel) -> Writer {
        self.tree.writer(self.uri(), Arc::<Self>::clone(self), cancel)
    }

    fn when_granted(self: Arc<Self>, step: impl FnOnce(Arc<Self>) + Send + 'static) {
        let mut state = self.state.lock();
        if state.turn.is_none() {
            state.waiting = Some(Box::new(step));
            return;
        }
        drop(state);
        step(self);
    }

    fn grant(self: Arc<Self>, turn: Turn) {
        let mut state = self.state.lock();
        state.turn = Some(turn);
        let waiting = state.waiting.take();
        drop(state);
        if let Some(step) = waiting {
            step(self);
        } else if let Some(abandoned) = Arc::into_inner(self) {
            // Ending its turn here would recurse once for each abandoned call in the queue.
            ADMISSION.run(|| drop(abandoned));
        }
    }
}

fn has_ended() -> Error {
    Error::new(INTERNAL, "The call has ended")
}

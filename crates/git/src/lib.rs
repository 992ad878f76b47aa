//! Keeps git's index in step with the files, beside a host that runs git too.
//!
//! Semiont runs `git add` synchronously, and fails if the index is locked. So a command that may
//! take the lock runs on the caller's own thread, where no script can overlap it. All else happens
//! on a thread of this crate: waiting for another's lock, questions to git, and storing the objects
//! of large files. No timer is involved, so a test suite's fake ones change nothing.
//!
//! ```ignore
//! // In a binding. `environment` is a `String` from `gitEnvironment()` of common/lib/git.ts.
//! let git = Git::new(root, environment, durability, Mailbox::of(env)?);
//! let (promise, answer) = call::promise(env)?;
//! // Later, on any thread. It returns at once, and the paths of all waiting calls share a command.
//! git.stage(vec![log], move |outcomes| answer.give(|| outcomes.into_iter().collect::<Result<()>>()));
//! ```
//!
//! - Keep a promise unsettled until the outcome is in, as only that keeps the event loop alive.
//! - Meanwhile hold no lock that the JavaScript thread may wait for.
//! - In a Rust test, a `Caller` whose `post` runs the step at once will do.

mod add;
mod batch;
mod index;
mod lock;
mod program;
mod queue;
mod rehearsal;
mod remove;
mod rename;
mod repository;

pub use add::IGNORED;
pub use batch::Effect;
pub use index::Index;
pub use queue::Git;
pub use remove::RemoveOptions;
pub use repository::top_of;

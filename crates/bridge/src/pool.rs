//! A queue with threads of its own, which start on demand and end when idle.
//!
//! libuv's four threads belong to the application. Tokio's blocking pool would do, but it parks
//! a thread the moment it runs dry, and waking one costs more than a small read.

use std::collections::VecDeque;
use std::sync::atomic::{AtomicBool, Ordering};
use std::thread;
use std::time::{Duration, Instant};

use parking_lot::{Condvar, Mutex, MutexGuard};

/// Long enough for a caller's next call to arrive after it awaited the last.
const STAY_AWAKE: Duration = Duration::from_micros(60);
const IDLE_LIFETIME: Duration = Duration::from_secs(30);

type Task = Box<dyn FnOnce() + Send>;

pub struct Pool {
    name: &'static str,
    max_threads: usize,
    state: Mutex<State>,
    wake: Condvar,
    /// Lets the scout watch the queue without its lock.
    has_tasks: AtomicBool,
}

struct State {
    tasks: VecDeque<Task>,
    threads: usize,
    /// A thread is about to look at the queue, so no other needs waking. When it takes a task
    /// and more remain, it calls the next scout.
    has_scout: bool,
}

impl Pool {
    pub const fn new(name: &'static str, max_threads: usize) -> Self {
        let state = State { tasks: VecDeque::new(), threads: 0, has_scout: false };
        Self {
            name,
            max_threads,
            state: Mutex::new(state),
            wake: Condvar::new(),
            has_tasks: AtomicBool::new(false),
        }
    }

    /// `task` must not panic.
    pub fn run(&'static self, task: impl FnOnce() + Send + 'static) {
        let mut state = self.state.lock();
        state.tasks.push_back(Box::new(task));
        self.has_tasks.store(true, Ordering::Relaxed);
        self.call_scout(&mut state);
        // The system has no thread to give, and a slow answer is better than none.
        if state.threads == 0
            && let Some(task) = state.tasks.pop_back()
        {
            drop(state);
            task();
        }
    }

    fn call_scout(&'static self, state: &mut State) {
        state.has_scout = state.has_scout || self.wake.notify_one() || self.start_thread(state);
    }

    fn start_thread(&'static self, state: &mut State) -> bool {
        let has_started = state.threads < self.max_threads
            && thread::Builder::new().name(self.name.to_owned()).spawn(|| self.work()).is_ok();
        state.threads += usize::from(has_started);
        has_started
    }

    fn work(&'static self) {
        let mut state = self.state.lock();
        state.has_scout = false;
        while let Some(task) = self.next_task(&mut state) {
            MutexGuard::unlocked(&mut state, task);
        }
        state.threads -= 1;
    }

    fn next_task(&'static self, state: &mut MutexGuard<'_, State>) -> Option<Task> {
        if state.tasks.is_empty() && !state.has_scout && semiont_disk::parallel::cores() > 1 {
            state.has_scout = true;
            MutexGuard::unlocked(state, || self.stay_awake());
            state.has_scout = false;
        }
        while state.tasks.is_empty() {
            if !self.wake.wait_for(state, IDLE_LIFETIME).timed_out() {
                state.has_scout = false;
            } else if state.tasks.is_empty() {
                return None;
            }
        }
        let task = state.tasks.pop_front();
        self.has_tasks.store(!state.tasks.is_empty(), Ordering::Relaxed);
        if !state.tasks.is_empty() {
            self.call_scout(state);
        }
        task
    }

    fn stay_awake(&self) {
        let since = Instant::now();
        while !self.has_tasks.load(Ordering::Relaxed) && since.elapsed() < STAY_AWAKE {
            thread::yield_now();
        }
    }
}

#[cfg(test)]
mod tests {
    use std::collections::HashSet;
    use std::sync::{Arc, Barrier, mpsc};

    use super::*;

    #[test]
    fn fills_every_thread_and_starts_no_more() {
        static POOL: Pool = Pool::new("test", 3);
        // No task ends until three run at once, so a lost wake-up would hang.
        let (all_three, (done, ended)) = (Arc::new(Barrier::new(3)), mpsc::channel());
        for _ in 0..3000 {
            let (all_three, done) = (Arc::clone(&all_three), done.clone());
            POOL.run(move || {
                all_three.wait();
                done.send(thread::current().id()).unwrap();
            });
        }
        let threads: HashSet<_> = (0..3000).map(|_| ended.recv_timeout(IDLE_LIFETIME * 2).unwrap()).collect();
        assert_eq!(threads.len(), 3);
    }
}

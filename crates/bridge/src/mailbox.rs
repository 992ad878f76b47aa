//! The way back from any thread to the JavaScript thread of one environment (the main thread or
//! a worker). It keeps the event loop alive exactly while answers are due.
#![allow(unsafe_code, reason = "napi's own thread-safe function costs a handle for each call")]

use std::cell::RefCell;
use std::collections::HashMap;
use std::ffi::c_void;
use std::mem;
use std::ptr::{self, null_mut};
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use napi::bindgen_prelude::{
    Function, JsObjectValue, JsValue, Object, retain_current_module_for_unload_safety,
};
use napi::{Env, check_status, sys};
use parking_lot::{Mutex, RwLock};

use semiont_disk::caller::Caller;
use semiont_disk::cancel::Cancel;

type Letter = Box<dyn FnOnce(&Env) + Send>;

thread_local! {
    static BY_ENVIRONMENT: RefCell<HashMap<sys::napi_env, Arc<Mailbox>>> = RefCell::default();
}

pub struct Mailbox {
    /// `None` once the environment is ending. Closing waits for every reader of this lock.
    ///
    /// Node runs a thread-safe function up to 1,000 times in a row if it is called meanwhile, so a
    /// chain of calls would starve timers. Two that take turns each run once in a turn of the loop.
    /// The first also keeps the loop alive.
    bells: RwLock<Option<[Bell; 2]>>,
    waiting: Mutex<Waiting>,
    answers_due: AtomicUsize,
    /// Fires when the environment ends.
    pub closing: Cancel,
}

#[derive(Default)]
struct Waiting {
    /// The first of them rang a bell, and all are delivered together, in this order.
    letters: Vec<Letter>,
    next_bell: usize,
}

struct Bell(sys::napi_threadsafe_function);
// SAFETY: a thread-safe function may be called from any thread until it is released.
unsafe impl Send for Bell {}
// SAFETY: as above.
unsafe impl Sync for Bell {}

impl Mailbox {
    pub fn of(env: &Env) -> napi::Result<Arc<Self>> {
        if let Some(known) = BY_ENVIRONMENT.with_borrow(|all| all.get(&env.raw()).cloned()) {
            return Ok(known);
        }
        // Our threads outlive a worker that was the only one to load the library.
        retain_current_module_for_unload_safety();
        let mailbox = Arc::new(Self {
            bells: RwLock::new(Some([new_bell(env)?, new_bell(env)?])),
            waiting: Mutex::default(),
            answers_due: AtomicUsize::new(0),
            closing: Cancel::default(),
        });
        // Hooks run in reverse, so this one runs before Node frees the bells.
        env.add_env_cleanup_hook(env.raw(), |raw| {
            BY_ENVIRONMENT.with_borrow_mut(|all| all.remove(&raw)).inspect(|mailbox| mailbox.close());
        })?;
        BY_ENVIRONMENT.with_borrow_mut(|all| all.insert(env.raw(), Arc::clone(&mailbox)));
        Ok(mailbox)
    }

    /// Announces one later `answer`.
    pub fn expect_answer(&self, env: &Env) {
        if self.answers_due.fetch_add(1, Ordering::Relaxed) == 0 {
            // SAFETY: the bell is not released, and `env` shows that this is its JavaScript thread.
            self.bells
                .read()
                .as_ref()
                .map(|[bell, _]| unsafe { sys::napi_ref_threadsafe_function(env.raw(), bell.0) });
        }
    }

    /// Runs `deliver` on the JavaScript thread, or drops it if the environment has ended.
    pub fn answer(self: &Arc<Self>, deliver: impl FnOnce(&Env) + Send + 'static) {
        let mailbox = Arc::clone(self);
        self.post(move |env| {
            mailbox.count_answer(env);
            deliver(env);
        });
    }

    /// As `answer`, for what was not announced. The event loop does not stay alive for it.
    pub fn post(&self, deliver: impl FnOnce(&Env) + Send + 'static) {
        let letter: Letter = Box::new(deliver);
        let bells = self.bells.read();
        let Some(bells) = bells.as_ref() else { return };
        let mut waiting = self.waiting.lock();
        waiting.letters.push(letter);
        if waiting.letters.len() > 1 {
            return;
        }
        let Bell(function) = bells[waiting.next_bell];
        waiting.next_bell ^= 1;
        drop(waiting);
        let mode = sys::ThreadsafeFunctionCallMode::nonblocking;
        // SAFETY: the lock keeps the bell from being released. It only fails when `close` is to come.
        unsafe { sys::napi_call_threadsafe_function(function, null_mut(), mode) };
    }

    fn take_letters(&self) -> Vec<Letter> {
        mem::take(&mut self.waiting.lock().letters)
    }

    /// Runs `work` while the environment's memory cannot go away, unless it has ended already.
    /// `work` must return soon after `closing` fires.
    pub fn while_open<T>(&self, work: impl FnOnce() -> T) -> Option<T> {
        self.bells.read().as_ref().map(|_| work())
    }

    fn count_answer(&self, env: &Env) {
        if self.answers_due.fetch_sub(1, Ordering::Relaxed) == 1 {
            // SAFETY: the bell is not released, and `env` shows that this is its JavaScript thread.
            self.bells
                .read()
                .as_ref()
                .map(|[bell, _]| unsafe { sys::napi_unref_threadsafe_function(env.raw(), bell.0) });
        }
    }

    fn close(&self) {
        self.closing.cancel();
        let bells = self.bells.write().take();
        // A thread may be waiting for one of them to run or be dropped.
        drop(self.take_letters());
        for Bell(function) in bells.into_iter().flatten() {
            // SAFETY: it was just taken out, so no thread can call it again.
            unsafe {
                sys::napi_release_threadsafe_function(function, sys::ThreadsafeFunctionReleaseMode::abort)
            };
        }
    }
}

/// A step does not keep the event loop alive, so it is only sure to run while an answer is due.
impl Caller for Mailbox {
    fn post(&self, step: Box<dyn FnOnce() + Send>) {
        Self::post(self, |_| step());
    }

    fn has_ended(&self) -> bool {
        self.closing.check().is_err()
    }
}

fn new_bell(env: &Env) -> napi::Result<Bell> {
    // Jest takes every async resource for a leak unless it has a `hasRef` that denies it.
    let mut resource = Object::new(env)?;
    let returns_false: Function = env.get_global()?.get_named_property_unchecked("Boolean")?;
    resource.set_named_property("hasRef", returns_false)?;
    let name = env.create_string("semiont-content-native")?;
    let mut function = null_mut();
    // SAFETY: all values belong to `env`, and `receive` stands in for a JavaScript function.
    check_status!(unsafe {
        sys::napi_create_threadsafe_function(
            env.raw(),
            null_mut(),
            resource.raw(),
            name.raw(),
            0,
            1,
            null_mut(),
            None,
            null_mut(),
            Some(receive),
            ptr::from_mut(&mut function),
        )
    })?;
    // SAFETY: it was just made for `env`.
    check_status!(unsafe { sys::napi_unref_threadsafe_function(env.raw(), function) })?;
    Ok(Bell(function))
}

unsafe extern "C" fn receive(env: sys::napi_env, _: sys::napi_value, _: *mut c_void, _: *mut c_void) {
    // Without an environment, Node is emptying the queue at its end.
    if env.is_null() {
        return;
    }
    let letters = BY_ENVIRONMENT.with_borrow(|all| all.get(&env).map(|mailbox| mailbox.take_letters()));
    for letter in letters.into_iter().flatten() {
        letter(&Env::from_raw(env));
    }
}

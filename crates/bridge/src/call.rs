//! Runs work on a pool and settles a promise with its outcome: one hand-off each way.
#![allow(unsafe_code, reason = "Node-API's promises and references are raw handles")]

use std::any::Any;
use std::marker::PhantomData;
use std::panic::{self, AssertUnwindSafe};
use std::ptr::null_mut;
use std::slice;
use std::sync::Arc;

use napi::bindgen_prelude::{BufferSlice, JsValue, PromiseRaw, ToNapiValue};
use napi::{Env, JsString, Status, check_status, sys};
use parking_lot::Mutex;
use serde::Serialize;

use crate::mailbox::Mailbox;
use crate::pool::Pool;
use semiont_disk::error::{Error, INTERNAL, Result};

/// A promise that rejects with a failure as JSON. common/lib/binding-types.ts has its twin, and
/// those of `Json` and `Bytes`, since the generated declarations use these names.
pub type Promised<'env, T> = napi::Result<PromiseRaw<'env, T>>;

/// Calls `work` on `pool`. A panic becomes a rejection.
pub fn spawn<'env, T: ToNapiValue + Send + 'static>(
    env: &'env Env,
    pool: &'static Pool,
    work: impl FnOnce() -> Result<T> + Send + 'static,
) -> Promised<'env, T> {
    spawn_then(env, pool, work, |_| ())
}

/// Lets `fill` write straight into `buffer`, which JavaScript must keep to itself until the
/// promise settles. `fill` must return soon after the environment's cancel signal fires.
pub fn spawn_filling<'env>(
    env: &'env Env,
    pool: &'static Pool,
    mut buffer: BufferSlice<'_>,
    fill: impl FnOnce(&mut [u8]) -> Result<()> + Send + 'static,
) -> Promised<'env, ()> {
    let mailbox = Mailbox::of(env)?;
    let mut reference = null_mut();
    // SAFETY: `buffer` is a live value of `env`.
    check_status!(unsafe { sys::napi_create_reference(env.raw(), buffer.raw(), 1, &raw mut reference) })?;
    let (reference, start, length) = (Handle(reference), Handle(buffer.as_mut_ptr()), buffer.len());
    let work = move || {
        // SAFETY: the reference keeps the memory from the collector, `while_open` keeps it from
        // the environment's end, and no script has the buffer to read or detach it.
        let filled = mailbox.while_open(|| fill(unsafe { slice::from_raw_parts_mut(start.get(), length) }));
        filled.unwrap_or_else(|| mailbox.closing.check())
    };
    spawn_then(env, pool, work, move |env| {
        // SAFETY: it runs once, on the JavaScript thread, after `work`.
        _ = unsafe { sys::napi_delete_reference(env.raw(), reference.get()) }
    })
}

fn spawn_then<'env, T: ToNapiValue + Send + 'static>(
    env: &'env Env,
    pool: &'static Pool,
    work: impl FnOnce() -> Result<T> + Send + 'static,
    clean_up: impl FnOnce(&Env) + Send + 'static,
) -> Promised<'env, T> {
    let (promise, answer) = promise(env)?;
    pool.run(move || answer.give_then(work, clean_up));
    Ok(promise)
}

/// For work that has to wait before it can go to a pool.
pub fn promise<T>(env: &Env) -> napi::Result<(PromiseRaw<'_, T>, Answer<T>)> {
    let mailbox = Mailbox::of(env)?;
    let (mut deferred, mut promise) = (null_mut(), null_mut());
    // SAFETY: both are places for Node to write to.
    check_status!(unsafe { sys::napi_create_promise(env.raw(), &raw mut deferred, &raw mut promise) })?;
    mailbox.expect_answer(env);
    Ok((
        PromiseRaw::new(env.raw(), promise),
        Answer { mailbox, deferred: Handle(deferred), value: PhantomData },
    ))
}

/// Settles a promise from any thread. The event loop stays alive until it is given.
#[must_use]
pub struct Answer<T> {
    mailbox: Arc<Mailbox>,
    deferred: Handle<sys::napi_deferred__>,
    value: PhantomData<fn(T)>,
}

impl<T: ToNapiValue + Send + 'static> Answer<T> {
    /// Calls `work` on this thread. A panic becomes a rejection.
    pub fn give(self, work: impl FnOnce() -> Result<T>) {
        self.give_then(work, |_| ());
    }

    fn give_then(self, work: impl FnOnce() -> Result<T>, clean_up: impl FnOnce(&Env) + Send + 'static) {
        let (Self { mailbox, deferred, .. }, outcome) = (self, without_panic(work));
        mailbox.answer(move |env| {
            clean_up(env);
            settle(env, deferred.get(), outcome);
        });
    }
}

fn settle<T: ToNapiValue>(env: &Env, deferred: sys::napi_deferred, outcome: Result<T>) {
    // SAFETY: this is the JavaScript thread of `env`, and `deferred` is settled only here.
    // If these calls fail, the environment is ending and nobody waits.
    unsafe {
        let convert = |value| {
            T::to_napi_value(env.raw(), value).map_err(|cause| {
                // A pending exception would keep the rejection from being made.
                sys::napi_get_and_clear_last_exception(env.raw(), &mut null_mut());
                Error::new(INTERNAL, format!("A result could not be handed to JavaScript: {cause}"))
            })
        };
        // A panic here would unwind into Node, which aborts the process.
        match without_panic(|| outcome.and_then(convert)) {
            Ok(value) => _ = sys::napi_resolve_deferred(env.raw(), deferred, value),
            Err(error) => {
                if let Ok(failure) = String::to_napi_value(env.raw(), failure_json(&error)) {
                    sys::napi_reject_deferred(env.raw(), deferred, failure);
                }
            }
        }
    }
}

/// Calls `work` on this thread, and throws its failure or its panic as JSON.
pub fn now<T>(env: &Env, work: impl FnOnce() -> Result<T>) -> napi::Result<T> {
    without_panic(work).or_else(|error| {
        env.throw(failure_json(&error))?;
        Err(napi::Error::from_status(Status::PendingException))
    })
}

pub fn without_panic<T>(work: impl FnOnce() -> Result<T>) -> Result<T> {
    panic::catch_unwind(AssertUnwindSafe(work))
        .unwrap_or_else(|payload| Err(describe_panic(payload.as_ref())))
}

fn describe_panic(payload: &(dyn Any + Send)) -> Error {
    let text = payload.downcast_ref::<String>().map(String::as_str);
    let cause = text.or(payload.downcast_ref::<&str>().copied()).unwrap_or("unknown cause");
    Error::new(INTERNAL, format!("The native addon has a bug, and this call failed: {cause}"))
}

/// Structured results cross as one string, which V8 parses faster than Node-API builds objects.
pub struct Json<T>(String, PhantomData<fn() -> T>);

pub fn json<T: Serialize>(value: &T) -> Result<Json<T>> {
    let text = serde_json::to_string(value).map_err(|cause| Error::new(INTERNAL, cause.to_string()))?;
    Ok(Json(text, PhantomData))
}

impl<T> ToNapiValue for Json<T> {
    unsafe fn to_napi_value(env: sys::napi_env, json: Self) -> napi::Result<sys::napi_value> {
        // SAFETY: the caller vouches for `env`.
        unsafe { String::to_napi_value(env, json.0) }
    }
}

fn failure_json(error: &Error) -> String {
    serde_json::to_string(error).unwrap_or_default()
}

/// Reserves for the worst case. napi would measure the text first, which takes as long as encoding it.
pub fn utf8_of(env: &Env, text: JsString<'_>) -> napi::Result<Vec<u8>> {
    let (mut bytes, mut length) = (Vec::<u8>::new(), 0);
    let room = 3 * text.utf16_len()? + 1;
    // Some versions of V8 take the room as a 32-bit number.
    if i32::try_from(room).is_err() || bytes.try_reserve_exact(room).is_err() {
        return text.into_utf8()?.into_owned().map(String::into_bytes);
    }
    // SAFETY: Node writes at most `room` bytes, and says how many of them are text.
    unsafe {
        let start = bytes.as_mut_ptr().cast();
        check_status!(sys::napi_get_value_string_utf8(env.raw(), text.raw(), start, room, &raw mut length))?;
        bytes.set_len(length);
    }
    Ok(bytes)
}

/// Becomes a `Buffer` by a copy. One that borrowed our memory could not be transferred.
pub struct Bytes(pub Vec<u8>);

/// The memory of results that were handed over. With many calls in flight, the allocator would give
/// it back to the system, and fetching it again costs more than a cached read does.
static SPARE: Mutex<Vec<Vec<u8>>> = Mutex::new(Vec::new());
const MOST_SPARES: usize = 64;
const LARGEST_SPARE: usize = 128 << 10;

impl Bytes {
    /// `fill` must overwrite all of its argument or fail, since that may hold an earlier result.
    pub fn filled(length: usize, fill: impl FnOnce(&mut [u8]) -> Result<()>) -> Result<Self> {
        let spare = if length <= LARGEST_SPARE { SPARE.lock().pop() } else { None };
        let mut bytes = spare.filter(|it| it.capacity() >= length).unwrap_or_else(|| vec![0; length]);
        bytes.resize(length, 0);
        fill(&mut bytes)?;
        Ok(Self(bytes))
    }
}

impl ToNapiValue for Bytes {
    unsafe fn to_napi_value(env: sys::napi_env, bytes: Self) -> napi::Result<sys::napi_value> {
        let buffer = BufferSlice::copy_from(&Env::from_raw(env), &bytes.0)?.raw();
        let mut spare = SPARE.lock();
        if spare.len() < MOST_SPARES && bytes.0.capacity() <= LARGEST_SPARE {
            spare.push(bytes.0);
        }
        Ok(buffer)
    }
}

/// A pointer on its way through another thread.
pub(crate) struct Handle<T>(pub *mut T);
// SAFETY: each use says why it is sound on the thread where it happens.
unsafe impl<T> Send for Handle<T> {}

impl<T> Handle<T> {
    pub fn get(self) -> *mut T {
        self.0
    }
}

//! A JavaScript function that any thread may call. Holding it does not keep the event loop alive.
#![allow(unsafe_code, reason = "napi's own references must be dropped on the JavaScript thread")]

use std::ptr::null_mut;
use std::sync::Arc;

use napi::bindgen_prelude::{FromNapiValue, Function, JsValue, ToNapiValue};
use napi::{Env, check_status, sys};

use crate::call::Handle;
use crate::mailbox::Mailbox;

pub struct Callback {
    mailbox: Arc<Mailbox>,
    reference: Handle<sys::napi_ref__>,
}

// SAFETY: other threads only copy the pointer into letters for the JavaScript thread.
unsafe impl Sync for Callback {}

impl Callback {
    pub fn new<'env>(env: &Env, function: &impl JsValue<'env>) -> napi::Result<Self> {
        let (mailbox, mut reference) = (Mailbox::of(env)?, null_mut());
        // SAFETY: `function` is a live value of `env`.
        check_status!(unsafe {
            sys::napi_create_reference(env.raw(), function.raw(), 1, &raw mut reference)
        })?;
        Ok(Self { mailbox, reference: Handle(reference) })
    }

    /// Returns at once. If the environment is ending, `argument` is dropped. The function must not throw.
    pub fn call<T: ToNapiValue + Send + 'static>(&self, argument: T) {
        let reference = Handle(self.reference.0);
        self.mailbox.post(move |env| {
            let mut value = null_mut();
            // SAFETY: this is the JavaScript thread, and the letter that deletes the reference comes later.
            let function = unsafe {
                sys::napi_get_reference_value(env.raw(), reference.get(), &raw mut value);
                Function::<T, ()>::from_napi_value(env.raw(), value)
            };
            let _ = function.and_then(|function| function.call(argument));
        });
    }
}

impl Drop for Callback {
    fn drop(&mut self) {
        let reference = Handle(self.reference.0);
        // SAFETY: it runs once, on the JavaScript thread, after every call.
        self.mailbox.post(move |env| _ = unsafe { sys::napi_delete_reference(env.raw(), reference.get()) });
    }
}

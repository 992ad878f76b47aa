//! Ctrl-C and standard streams on Windows. Only the command may use this: a library must leave
//! its host's handlers alone.
#![allow(unsafe_code, reason = "std offers no console handlers")]

use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;
use std::{process, thread};

const STATUS_CONTROL_C_EXIT: u32 = 0xc000_013a;

static CAUGHT: AtomicBool = AtomicBool::new(false);

#[link(name = "kernel32")]
unsafe extern "system" {
    fn SetConsoleCtrlHandler(handler: Option<extern "system" fn(u32) -> i32>, add: i32) -> i32;
}

#[derive(Clone, Copy)]
pub enum Stream {
    Input,
    Output,
    Error,
}

pub fn catch_interrupts() {
    extern "system" fn record(_event: u32) -> i32 {
        CAUGHT.store(true, Ordering::SeqCst);
        1
    }
    // SAFETY: the handler has the documented signature, and lives as long as the process.
    unsafe { SetConsoleCtrlHandler(Some(record), 1) };
}

pub fn is_interrupted() -> bool {
    CAUGHT.load(Ordering::SeqCst)
}

pub fn end_if_interrupted() {
    if is_interrupted() {
        process::exit(STATUS_CONTROL_C_EXIT.cast_signed());
    }
}

/// Windows tells only on the next write.
pub fn is_output_closed() -> bool {
    false
}

pub fn wait_for(_stream: Stream) {
    thread::sleep(Duration::from_millis(1));
}

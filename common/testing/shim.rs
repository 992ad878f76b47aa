//! Sits between the addon and glibc, through `LD_PRELOAD`, to record file calls and make them fail.
//!
//! `SHIM_FOLDER` holds two files with tab-separated fields, which shim.mjs writes and reads:
//!
//! ```text
//! rules   a serial number, then lines of: calls, part of a path, matches to skip, times, action
//! log     lines of: call, path, action
//! ```

use std::cell::Cell;
use std::ffi::{CStr, c_char, c_int, c_void};
use std::io::Write;
use std::path::PathBuf;
use std::sync::{LazyLock, Mutex};
use std::time::Duration;
use std::{env, fs, mem, process, thread};

const PR_GET_NAME: c_int = 16;
const RTLD_NEXT: isize = -1;
const SIGKILL: c_int = 9;
const O_CREAT_AND_EXCL: c_int = 0o300;
const O_TMPFILE: c_int = 0o2000_0000;

unsafe extern "C" {
    fn __errno_location() -> *mut c_int;
    fn dlsym(library: isize, name: *const c_char) -> usize;
    fn kill(process: u32, signal: c_int) -> c_int;
    fn prctl(option: c_int, ...) -> c_int;
}

static FOLDER: LazyLock<PathBuf> = LazyLock::new(|| env::var_os("SHIM_FOLDER").unwrap().into());
/// The rules last seen, and how often each has matched.
static MATCHES: Mutex<(String, Vec<usize>)> = Mutex::new((String::new(), Vec::new()));

thread_local! {
    /// The shim's own file calls come through here too.
    static IS_INSIDE: Cell<bool> = const { Cell::new(false) };
}

enum Verdict {
    Pass,
    Fail(c_int),
    /// Gives one inode number and one birth time, which no clock has passed yet, to everything.
    Alike,
    /// Leaves out the birth time, as on musl or without `statx`.
    Unborn,
    /// Reports success and does nothing.
    Ignore,
    /// Moves half of the bytes, as a system is free to.
    Short,
    /// Claims more bytes than it was given, which makes Rust's `write_all` panic.
    Overclaim,
}

fn judge(call: &str, path: impl FnOnce() -> String) -> Verdict {
    if !is_addon_thread() || IS_INSIDE.replace(true) {
        return Verdict::Pass;
    }
    let path = path();
    let is_on_disk = path.starts_with('/') && !["/proc/", "/sys/"].iter().any(|it| path.starts_with(it));
    let verdict = if is_on_disk { apply_rules(call, &path) } else { Verdict::Pass };
    IS_INSIDE.set(false);
    verdict
}

fn is_addon_thread() -> bool {
    let mut name = [0_u8; 16];
    // SAFETY: a thread's name has at most 16 bytes.
    unsafe { prctl(PR_GET_NAME, name.as_mut_ptr()) };
    name.starts_with(b"semiont-")
}

fn apply_rules(call: &str, path: &str) -> Verdict {
    let (rules, action) = choose_action(call, path);
    match action.as_str() {
        "" => {}
        "alike" => return Verdict::Alike,
        "unborn" => return Verdict::Unborn,
        "ignore" => return Verdict::Ignore,
        "short" => return Verdict::Short,
        "overclaim" => return Verdict::Overclaim,
        // SAFETY: no memory is passed.
        "kill" => _ = unsafe { kill(process::id(), SIGKILL) },
        "hold" => {
            while read_rules() == rules {
                thread::sleep(Duration::from_millis(5));
            }
        }
        number => return Verdict::Fail(number.parse().unwrap()),
    }
    Verdict::Pass
}

fn choose_action(call: &str, path: &str) -> (String, String) {
    let (known_rules, counts) = &mut *MATCHES.lock().unwrap();
    let rules = read_rules();
    if *known_rules != rules {
        (*known_rules, *counts) = (rules.clone(), vec![0; rules.lines().count()]);
    }
    let mut chosen = "";
    for (rule, count) in rules.lines().skip(1).zip(counts) {
        let [calls, part, skip, times, action] = rule.split('\t').collect::<Vec<_>>()[..] else { panic!() };
        if (calls.is_empty() || calls.split(',').any(|it| it == call)) && path.contains(part) {
            let turn = count.checked_sub(skip.parse().unwrap());
            if turn.is_some_and(|turn| turn < times.parse().unwrap()) {
                chosen = action;
            }
            *count += 1;
        }
    }
    if let Ok(mut log) = fs::File::options().append(true).open(FOLDER.join("log")) {
        log.write_all(format!("{call}\t{path}\t{chosen}\n").as_bytes()).unwrap();
    }
    (known_rules.clone(), chosen.to_owned())
}

fn read_rules() -> String {
    fs::read_to_string(FOLDER.join("rules")).unwrap_or_default()
}

fn named(path: *const c_char) -> String {
    // SAFETY: the caller of the C function gave a C string.
    unsafe { CStr::from_ptr(path) }.to_string_lossy().into_owned()
}

fn opened(descriptor: c_int) -> String {
    fs::read_link(format!("/proc/self/fd/{descriptor}")).unwrap_or_default().to_string_lossy().into_owned()
}

fn fail(number: c_int) -> c_int {
    // SAFETY: it points to this thread's `errno`.
    unsafe { *__errno_location() = number };
    -1
}

fn kind_of_open(flags: c_int) -> &'static str {
    if flags & O_TMPFILE != 0 {
        "tmpfile"
    } else if flags & O_CREAT_AND_EXCL == O_CREAT_AND_EXCL {
        "create"
    } else {
        "open"
    }
}

/// Calls glibc's own function of this name.
macro_rules! real {
    ($name:ident($($argument:expr => $type:ty),*) -> $result:ty) => {{
        // SAFETY: the name is a C string, and each use gives the function's true signature.
        static REAL: LazyLock<extern "C" fn($($type),*) -> $result> = LazyLock::new(|| unsafe {
            mem::transmute(dlsym(RTLD_NEXT, concat!(stringify!($name), "\0").as_ptr().cast()))
        });
        REAL($($argument),*)
    }};
}

/// Replaces functions that either run or fail.
macro_rules! intercept {
    ($($name:ident($($argument:ident: $type:ty),*) as $call:expr, $path:expr;)*) => {$(
        #[unsafe(no_mangle)]
        extern "C" fn $name($($argument: $type),*) -> c_int {
            match judge($call, || $path) {
                Verdict::Fail(number) => fail(number),
                Verdict::Ignore => 0,
                _ => real!($name($($argument => $type),*) -> c_int),
            }
        }
    )*};
}

type Text = *const c_char;

intercept! {
    open64(path: Text, flags: c_int, mode: u32) as kind_of_open(flags), named(path);
    mkdir(path: Text, mode: u32) as "mkdir", named(path);
    rename(from: Text, to: Text) as "rename", named(to);
    unlink(path: Text) as "unlink", named(path);
    linkat(from_folder: c_int, from: Text, to_folder: c_int, to: Text, flags: c_int) as "link", named(to);
    chmod(path: Text, mode: u32) as "chmod", named(path);
    fchmod(file: c_int, mode: u32) as "chmod", opened(file);
    fchown(file: c_int, user: u32, group: u32) as "chown", opened(file);
    futimens(file: c_int, times: *const c_void) as "utimes", opened(file);
    flock(file: c_int, operation: c_int) as "flock", opened(file);
    ioctl(file: c_int, request: usize, argument: usize) as "ioctl", opened(file);
    fsync(file: c_int) as "fsync", opened(file);
}

/// As on Linux itself, a `close` that fails still frees the descriptor.
#[unsafe(no_mangle)]
extern "C" fn close(file: c_int) -> c_int {
    let verdict = judge("close", || opened(file));
    let status = real!(close(file => c_int) -> c_int);
    if let Verdict::Fail(number) = verdict { fail(number) } else { status }
}

#[unsafe(no_mangle)]
extern "C" fn statx(folder: c_int, path: Text, flags: c_int, mask: u32, out: *mut [u64; 32]) -> c_int {
    const INODE: usize = 4;
    const BIRTH: usize = 10;
    const HAS_BIRTH: u64 = 0x800;
    // Rust probes for the call with a null path, and asks about a descriptor with an empty one.
    let name = || match (!path.is_null()).then(|| named(path)) {
        Some(name) if name.is_empty() => opened(folder),
        name => name.unwrap_or_default(),
    };
    let verdict = judge("stat", name);
    if let Verdict::Fail(number) = verdict {
        return fail(number);
    }
    let status = real!(
        statx(folder => c_int, path => Text, flags => c_int, mask => u32, out => *mut [u64; 32]) -> c_int
    );
    if status == 0 {
        // SAFETY: the call has just filled this `struct statx`.
        let fields = unsafe { &mut *out };
        match verdict {
            Verdict::Alike => (fields[INODE], fields[BIRTH], fields[BIRTH + 1]) = (1, 1 << 33, 0),
            Verdict::Unborn => fields[0] &= !HAS_BIRTH,
            _ => {}
        }
    }
    status
}

fn transfer(call: &str, file: c_int, length: usize, real: impl FnOnce(usize) -> isize) -> isize {
    match judge(call, || opened(file)) {
        Verdict::Fail(number) => fail(number) as isize,
        Verdict::Short => real(length.div_ceil(2)),
        Verdict::Overclaim => length as isize + (1 << 30),
        _ => real(length),
    }
}

#[unsafe(no_mangle)]
extern "C" fn write(file: c_int, bytes: *const c_void, length: usize) -> isize {
    transfer(
        "write",
        file,
        length,
        |n| real!(write(file => c_int, bytes => *const c_void, n => usize) -> isize),
    )
}

#[unsafe(no_mangle)]
extern "C" fn read(file: c_int, bytes: *mut c_void, length: usize) -> isize {
    transfer("read", file, length, |n| real!(read(file => c_int, bytes => *mut c_void, n => usize) -> isize))
}

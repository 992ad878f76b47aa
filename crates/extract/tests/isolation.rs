//! The pool, with real children. The content of a request tells the child how to fail.

use std::hint::black_box;
use std::io::{self, BufRead, BufReader};
use std::path::Path;
use std::process::{self, Command, Stdio};
use std::time::{Duration, Instant};
use std::{env, fs, thread};

use semiont_disk::cancel::Cancel;
use semiont_disk::error::ABORTED;
use semiont_extract::{
    CHILD_FAILED, Category, Cause, ChildCommand, Event, Extraction, Input, Limits, Pool, PoolOptions,
    Request, serve, serve_with,
};

macro_rules! run {
    ($($test:ident,)*) => {{
        $($test(); println!("test {} ... ok", stringify!($test));)*
    }};
}

fn main() {
    match env::args().nth(1).as_deref() {
        Some("--real-child") => serve(),
        Some("--faulty-child") => serve_with(misbehave),
        Some("--host") => host_a_hang(),
        _ => run! {
            bytes_and_files_are_read,
            each_failure_costs_a_warning_and_keeps_the_text_so_far,
            a_slow_caller_does_not_use_up_the_time,
            children_are_few_and_used_again,
            cancelling_ends_the_child,
            children_end_when_idle_and_with_their_pool,
            a_child_ends_with_its_killed_host,
            faults_outside_the_file_are_errors,
        },
    }
}

/// The text is always the child's process id.
fn misbehave(request: &Request, _: Limits, emit: &mut dyn FnMut(Event)) -> io::Result<()> {
    fn recurse(depth: u64) -> u64 {
        if black_box(true) { recurse(black_box([depth; 64])[0] + 1) + black_box(depth) } else { 0 }
    }
    emit(Event::Text(process::id().to_string()));
    let Input::Bytes(order) = request.input else { unreachable!("the tests send bytes") };
    match order {
        b"panic" => panic!("out of bounds"),
        b"overflow" => drop(black_box(recurse(0))),
        b"abort" => process::abort(),
        b"allocate" => drop(black_box(vec![0_u8; 1 << 62])),
        b"grow" | b"hang" => {
            let _held = black_box(vec![1_u8; if order == b"grow" { 128 << 20 } else { 0 }]);
            thread::sleep(Duration::from_secs(600));
        }
        _ => {}
    }
    Ok(())
}

fn pool(role: &str, options: PoolOptions) -> Pool {
    Pool::new(
        ChildCommand { program: env::current_exe().unwrap(), args: vec![role.into()], env: vec![] },
        options,
    )
}

fn faulty_pool(limits: Limits) -> Pool {
    pool("--faulty-child", PoolOptions { children: 2, idle: Duration::from_secs(600), limits })
}

fn request(input: Input) -> Request {
    Request { input, media_type: "text/plain", category: Category::Text }
}

fn ask(pool: &Pool, order: &str) -> Extraction {
    pool.extract(&request(Input::Bytes(order.as_bytes())), &Cancel::default()).unwrap()
}

/// Only Linux has `/proc`, so elsewhere this returns at once.
fn await_end(id: &str) {
    let deadline = Instant::now() + Duration::from_secs(60);
    while fs::read_to_string(format!("/proc/{id}/stat")).is_ok_and(|stat| !stat.contains(") Z")) {
        assert!(Instant::now() < deadline, "child {id} is still running");
        thread::sleep(Duration::from_millis(10));
    }
}

fn bytes_and_files_are_read() {
    let pool = pool("--real-child", PoolOptions::default());
    assert_eq!(ask(&pool, "a\r\nb").text, "a\nb");
    let (folder, text) = (tempfile::tempdir().unwrap(), "Größe \"x\"\n".repeat(300_000));
    let path = folder.path().join("Größe 1.txt");
    fs::write(&path, &text).unwrap();
    assert!(pool.extract(&request(Input::File(&path)), &Cancel::default()).unwrap().text == text);
    assert!(ask(&pool, &text).text == text);
}

fn each_failure_costs_a_warning_and_keeps_the_text_so_far() {
    let usual = Limits::default();
    for (order, limits, code, words) in [
        ("panic", usual, Cause::Crashed, "out of bounds"),
        ("overflow", usual, Cause::Crashed, "overflow"),
        ("abort", usual, Cause::Crashed, "crashed"),
        ("allocate", usual, Cause::MemoryLimit, "memory allocation"),
        ("grow", Limits { memory_bytes: 32 << 20, ..usual }, Cause::MemoryLimit, "33554432 bytes"),
        ("hang", Limits { time: Duration::from_secs(3), ..usual }, Cause::TimeLimit, "3s"),
    ] {
        let pool = faulty_pool(limits);
        let failed = ask(&pool, order);
        let [warning] = &failed.warnings[..] else { panic!("{order}: {failed:?}") };
        assert!(warning.code == code && warning.message.contains(words), "{order}: {warning:?}");
        assert!(failed.text.parse::<u32>().is_ok(), "{order}");
        await_end(&failed.text);
        let next = ask(&pool, "");
        assert!(next.warnings.is_empty() && next.text != failed.text, "{order}");
    }
}

fn a_slow_caller_does_not_use_up_the_time() {
    let time = Duration::from_secs(3);
    let mut events = 0;
    let mut dawdle = |_| {
        thread::sleep(time);
        events += 1;
        Ok(())
    };
    let pool = faulty_pool(Limits { time, ..Limits::default() });
    pool.stream(&request(Input::Bytes(b"")), &Cancel::default(), &mut dawdle).unwrap();
    assert_eq!(events, 1);
}

fn children_are_few_and_used_again() {
    let pool = faulty_pool(Limits::default());
    let mut ids: Vec<String> = thread::scope(|scope| {
        let callers: Vec<_> = (0..16).map(|_| scope.spawn(|| ask(&pool, "").text)).collect();
        callers.into_iter().map(|caller| caller.join().unwrap()).collect()
    });
    ids.sort();
    ids.dedup();
    assert!(ids.len() <= 2, "{ids:?}");
}

fn cancelling_ends_the_child() {
    let (pool, cancel, mut id) = (faulty_pool(Limits::default()), Cancel::default(), String::new());
    let outcome = pool.stream(&request(Input::Bytes(b"hang")), &cancel, &mut |event| {
        let Event::Text(text) = event else { panic!("{event:?}") };
        id = text;
        cancel.cancel();
        Ok(())
    });
    assert_eq!(outcome.unwrap_err().code, ABORTED);
    await_end(&id);
    assert_eq!(ask(&pool, "").warnings, []);
}

fn children_end_when_idle_and_with_their_pool() {
    let restless =
        pool("--faulty-child", PoolOptions { idle: Duration::from_millis(50), ..PoolOptions::default() });
    await_end(&ask(&restless, "").text);
    await_end(&ask(&restless, "").text);
    let id = ask(&faulty_pool(Limits::default()), "").text;
    await_end(&id);
}

fn host_a_hang() {
    let mut tell = |event| {
        let Event::Text(id) = event else { panic!("{event:?}") };
        println!("{id}");
        Ok(())
    };
    faulty_pool(Limits::default())
        .stream(&request(Input::Bytes(b"hang")), &Cancel::default(), &mut tell)
        .unwrap();
}

fn a_child_ends_with_its_killed_host() {
    let mut host =
        Command::new(env::current_exe().unwrap()).arg("--host").stdout(Stdio::piped()).spawn().unwrap();
    let id = BufReader::new(host.stdout.take().unwrap()).lines().next().unwrap().unwrap();
    host.kill().unwrap();
    host.wait().unwrap();
    await_end(&id);
}

fn faults_outside_the_file_are_errors() {
    let missing = request(Input::File(Path::new("no such file")));
    let error =
        pool("--real-child", PoolOptions::default()).extract(&missing, &Cancel::default()).unwrap_err();
    assert_eq!(error.code, "ENOENT");

    let command = ChildCommand { program: "no such program".into(), ..ChildCommand::default() };
    let error = Pool::new(command, PoolOptions::default()).extract(&missing, &Cancel::default()).unwrap_err();
    assert!(error.code == CHILD_FAILED && error.message.contains("no such program"), "{error:?}");
}

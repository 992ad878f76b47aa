//! Runs the user's own `git`, and names its failures.

use std::env::consts::EXE_SUFFIX;
use std::io::ErrorKind;
use std::path::{Path, PathBuf};
use std::process::{Command, Output, Stdio};
use std::time::{Duration, Instant};
use std::{env, fs, thread};

use crate::repository::Repository;
use semiont_disk::cancel::Cancel;
use semiont_disk::error::{Error, IoContext, Result};

const NOT_FOUND: &str = "ERR_GIT_NOT_FOUND";
const NO_REPOSITORY: &str = "ERR_GIT_NO_REPOSITORY";
const LOCKED: &str = "ERR_GIT_LOCKED";
pub const FAILED: &str = "ERR_GIT_FAILED";

/// Where Node looks for programs when there is no `PATH`.
const DEFAULT_PATH: &str = "/usr/bin:/bin";
const LOCK_PATIENCE: Duration = Duration::from_secs(10);

/// Returns what the command printed. `paths` are absolute, and are never read as patterns.
/// Git is launched in `folder`, and for that reason never deletes it.
pub fn run(repository: &Repository, folder: &Path, arguments: &[&str], paths: &[&Path]) -> Result<Vec<u8>> {
    let Repository { root, start, environment, .. } = repository;
    if !root.is_dir() {
        return Err(no_repository(root));
    }
    let search_path = environment.iter().find(|(name, _)| is_path_variable(name));
    let search_path = search_path.map_or(DEFAULT_PATH, |(_, value)| value);
    for program in candidates(search_path) {
        let mut command = Command::new(&program);
        command.current_dir(folder).env_clear().envs(environment).stdin(Stdio::null());
        // Where the search finds no sound `.git`, it must not settle for a client's files.
        command.arg("-C").arg(start).args(["-c", "safe.bareRepository=explicit"]);
        match command.arg("--literal-pathspecs").args(arguments).arg("--").args(paths).output() {
            Ok(output) if output.status.success() => return Ok(output.stdout),
            Ok(output) => return Err(name_failure(root, &output)),
            Err(error) if error.kind() == ErrorKind::PermissionDenied => {}
            Err(error) => return Err(error).during("spawn", &program),
        }
    }
    Err(Error::new(NOT_FOUND, format!("gitSync is on, but there is no git program in PATH ({search_path})")))
}

/// Repeats `attempt` while another process holds the index.
pub fn patiently<T>(cancel: &Cancel, attempt: impl Fn() -> Result<T>) -> Result<T> {
    let start = Instant::now();
    let mut pause = Duration::from_millis(5);
    loop {
        cancel.check()?;
        match attempt() {
            Err(error) if error.code == LOCKED && start.elapsed().max(lock_age(&error)) < LOCK_PATIENCE => {}
            outcome => return outcome,
        }
        thread::sleep(pause);
        pause = (pause * 2).min(Duration::from_millis(100));
    }
}

/// Counting from when the lock was taken spares each queued call its own wait for a stale one.
fn lock_age(error: &Error) -> Duration {
    let age = || fs::metadata(error.fields.get("path")?.as_str()?).ok()?.modified().ok()?.elapsed().ok();
    age().unwrap_or_default()
}

fn is_path_variable(name: &str) -> bool {
    name == "PATH" || (cfg!(windows) && name.eq_ignore_ascii_case("PATH"))
}

/// With a full path, std need not fork the whole process. A relative folder is passed over, as
/// it would mean the project, whose files come from clients.
fn candidates(search_path: &str) -> impl Iterator<Item = PathBuf> {
    let folders = env::split_paths(search_path).filter(|folder| folder.is_absolute());
    folders.map(|folder| folder.join(format!("git{EXE_SUFFIX}"))).filter(|program| program.is_file())
}

fn name_failure(root: &Path, output: &Output) -> Error {
    let stderr = String::from_utf8_lossy(&output.stderr);
    let fatal = stderr.lines().find_map(|line| line.strip_prefix("fatal: ")).unwrap_or_default();
    let lock = fatal.strip_prefix("Unable to create '").and_then(|rest| rest.strip_suffix("': File exists."));
    let error = if let Some(lock) = lock {
        let message = format!("git's index stays locked. If no git is running, delete '{lock}'");
        Error::new(LOCKED, message).with("path", lock)
    } else if fatal.starts_with("not a git repository") || fatal.starts_with("cannot use bare repository") {
        no_repository(root)
    } else {
        Error::new(FAILED, format!("git failed ({}): {}", output.status, stderr.trim_end()))
    };
    error.with("status", output.status.code()).with("stderr", stderr)
}

fn no_repository(root: &Path) -> Error {
    Error::new(NO_REPOSITORY, format!("gitSync is on, but '{}' is not in a git repository", root.display()))
}

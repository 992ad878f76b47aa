//! Runs the user's own `git`, and names its failures.

use std::env::{self, consts::EXE_SUFFIX};
use std::ffi::OsString;
use std::io::ErrorKind;
use std::iter;
use std::path::{Path, PathBuf};
use std::process::{Command, Output, Stdio};

use crate::repository::{Repository, plain};
use semiont_disk::error::{Error, IoContext, Result};

const NOT_FOUND: &str = "ERR_GIT_NOT_FOUND";
const NO_REPOSITORY: &str = "ERR_GIT_NO_REPOSITORY";
pub const LOCKED: &str = "ERR_GIT_LOCKED";
pub const FAILED: &str = "ERR_GIT_FAILED";

const LITERAL: &str = ":(literal)";
/// Where Node looks for programs when there is no `PATH`.
const DEFAULT_PATH: &str = "/usr/bin:/bin";
/// Git compares each path with each entry of the index, so a longer command means a longer stall.
const MAX_PATHS: usize = 256;
/// Windows allows a command 32,767 characters, and Linux at least 128 KiB with its environment.
const MAX_ARGUMENT_BYTES: usize = if cfg!(windows) { 24_000 } else { 64_000 };
/// Room for what stands beside a path, which is at most a mode and an object's name.
const BYTES_BESIDE_PATH: usize = 90;

pub type Arguments = Vec<OsString>;

pub fn arguments(words: &[&str], rest: impl IntoIterator<Item = OsString>) -> Arguments {
    words.iter().map(OsString::from).chain(rest).collect()
}

/// Keeps an absolute path from being read as a pattern. `--literal-pathspecs` would do that too,
/// but to every git that the user's hooks run as well.
pub fn literal(path: &Path) -> OsString {
    let mut pathspec = OsString::from(LITERAL);
    pathspec.push(plain(path));
    pathspec
}

/// Cuts `paths` into runs that each fit one command.
pub fn portions<'a>(mut paths: &'a [&'a Path]) -> impl Iterator<Item = &'a [&'a Path]> {
    iter::from_fn(move || {
        let mut bytes = 0;
        let fits = |path: &&&Path| {
            bytes += path.as_os_str().len() + BYTES_BESIDE_PATH;
            bytes <= MAX_ARGUMENT_BYTES
        };
        let count = paths.iter().take(MAX_PATHS).take_while(fits).count();
        paths.split_off(..count.max(1))
    })
}

/// Returns what the command printed.
/// Git is launched in `folder`, and for that reason never deletes it.
pub fn run(repository: &Repository, folder: &Path, arguments: &[OsString]) -> Result<Vec<u8>> {
    let Repository { root, start, environment, is_sound, .. } = repository;
    if !root.is_dir() {
        return Err(no_repository(root));
    }
    let search_path = environment.iter().find(|(name, _)| is_path_variable(name));
    let search_path = search_path.map_or(DEFAULT_PATH, |(_, value)| value);
    for program in candidates(search_path) {
        let mut command = Command::new(&program);
        command.current_dir(folder).env_clear().envs(environment).stdin(Stdio::null());
        command.arg("-C").arg(plain(start));
        if !is_sound {
            // The search must not settle for a client's files. Hooks inherit this setting.
            command.args(["-c", "safe.bareRepository=explicit"]);
        }
        if cfg!(windows) {
            command.args(["-c", "core.longpaths=true"]);
        }
        match command.args(arguments).output() {
            Ok(output) if output.status.success() => return Ok(output.stdout),
            Ok(output) => return Err(name_failure(repository, &output)),
            Err(error) if error.kind() == ErrorKind::PermissionDenied => {}
            Err(error) => return Err(error).during("spawn", &program),
        }
    }
    Err(Error::new(NOT_FOUND, format!("gitSync is on, but there is no git program in PATH ({search_path})")))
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

fn name_failure(repository: &Repository, output: &Output) -> Error {
    let stderr = String::from_utf8_lossy(&output.stderr);
    let fatal = stderr.lines().find_map(|line| line.strip_prefix("fatal: ")).unwrap_or_default();
    let lock = fatal.strip_prefix("Unable to create '").and_then(|rest| rest.strip_suffix("': File exists."));
    let error = if let Some(lock) = lock {
        let message = format!("git's index stays locked. If no git is running, delete '{lock}'");
        Error::new(LOCKED, message).with("path", lock)
    } else if fatal.starts_with("not a git repository") || fatal.starts_with("cannot use bare repository") {
        no_repository(&repository.root)
    } else {
        let reason = stderr.trim_end().replace(LITERAL, "");
        Error::new(FAILED, format!("git failed ({}): {reason}", output.status))
    };
    error.with("status", output.status.code()).with("stderr", stderr)
}

fn no_repository(root: &Path) -> Error {
    Error::new(NO_REPOSITORY, format!("gitSync is on, but '{}' is not in a git repository", root.display()))
}

//! The variables of the caller's `process.env`, which in a worker are not those of the process.

use std::collections::HashMap;
use std::path::PathBuf;

use serde::Deserialize;

#[derive(Default, Deserialize)]
pub struct Environment(HashMap<String, String>);

impl From<HashMap<String, String>> for Environment {
    fn from(variables: HashMap<String, String>) -> Self {
        Self(variables)
    }
}

impl Environment {
    /// An empty variable counts as unset.
    pub(crate) fn get(&self, name: &str) -> Option<&str> {
        self.0.get(name).map(String::as_str).filter(|value| !value.is_empty())
    }

    /// For the variables that tools accept in either letter case.
    pub(crate) fn in_either_case(&self, name: &str) -> Option<&str> {
        self.get(&name.to_ascii_lowercase()).or_else(|| self.get(name))
    }

    pub fn cache_folder(&self) -> PathBuf {
        let path = |name| self.get(name).map(PathBuf::from);
        let home = || path("HOME").or_else(std::env::home_dir);
        let of_system = || match std::env::consts::OS {
            "windows" => path("LOCALAPPDATA"),
            "macos" => Some(home()?.join("Library/Caches")),
            _ => Some(home()?.join(".cache")),
        };
        path("XDG_CACHE_HOME")
            .or_else(of_system)
            .unwrap_or_else(std::env::temp_dir)
            .join("semiont-content-manager")
    }
}

//! A LIBRARY that is a `postgres://` URL. No message shows the URL, which may hold a password.

use std::collections::HashMap;
use std::env;
use std::path::{self, Path, PathBuf};

use serde_json::{Map, Value, json};

use super::args::or_variable;
use super::embedding::as_text;
use semiont_catalog::postgres::Postgres;
use semiont_catalog::{Catalog, NOT_A_LIBRARY};
use semiont_disk::error::{IoContext, Result};
use semiont_embed::Environment;
use semiont_terminal::wrong_use;

/// The catalog's setting that has the `store` option of `open`, so that it need be named only once.
pub const STORE_SETTING: &str = "commandStore";
const STORE_VARIABLE: &str = "SEMIONT_CONTENT_MANAGER_STORE";

/// Also when it is mistyped, or in libpq's other form.
pub fn may_name_database(argument: &str) -> bool {
    let text = argument.trim_start().to_ascii_lowercase();
    text.starts_with("postgres:") || text.starts_with("postgresql:") || text.contains("password=")
}

fn variables() -> HashMap<String, String> {
    env::vars_os().filter_map(|(name, value)| name.into_string().ok().zip(value.into_string().ok())).collect()
}

/// It makes nothing.
pub fn find(url: &str) -> Result<Option<Postgres>> {
    match Postgres::open(url, &variables(), false) {
        Err(error) if error.code == NOT_A_LIBRARY => Ok(None),
        outcome => outcome.map(Some),
    }
}

/// The `store` option of `open`: what the flag or the variable names, or else the one that was named first.
pub fn choose_store(flag: Option<&String>, catalog: Option<&Postgres>) -> Result<Value> {
    if let Some(store) = or_variable(flag, STORE_VARIABLE) {
        return parse_store(&store);
    }
    let settings = catalog.map(Catalog::settings).transpose()?;
    settings.and_then(|mut settings| settings.remove(STORE_SETTING)).ok_or_else(|| {
        wrong_use("Say where the library's files are kept, with --store s3://bucket/prefix or --store FOLDER")
    })
}

fn parse_store(text: &str) -> Result<Value> {
    if text.starts_with("s3://") {
        let config = semiont_s3::Config::from_url(text.trim_end_matches('/'))?;
        return Ok(json!({ "bucket": config.bucket, "prefix": config.prefix }));
    }
    // As a folder, a mistyped URL would take files that their owner believes to be in a bucket.
    if text.is_empty() || text.contains("://") || text.to_ascii_lowercase().starts_with("s3:") {
        return Err(wrong_use("A store is a folder or s3://bucket/prefix"));
    }
    Ok(json!({ "basePath": as_text(&path::absolute(text).during("stat", Path::new(text))?)? }))
}

/// Only the first is kept, since another machine may reach the same store by another path.
pub fn remember_store(catalog: &dyn Catalog, store: &Value) -> Result<()> {
    if catalog.settings()?.contains_key(STORE_SETTING) {
        return Ok(());
    }
    catalog.change_settings(&Map::from_iter([(STORE_SETTING.to_owned(), store.clone())]))
}

/// For what the command notes about this machine's files.
pub fn local_folder(catalog: &Postgres) -> Result<PathBuf> {
    Ok(Environment::from(variables()).cache_folder().join("libraries").join(catalog.identity()))
}

//! Which model a command opens a library with.

use std::path::{self, Path};

use clap::builder::NonEmptyStringValueParser;
use serde_json::{Map, Value, json};

use super::args::or_variable;
use super::host::drop_nulls;
use semiont_catalog::Model;
use semiont_disk::error::{Error, IoContext, Result};
use semiont_embed::DEFAULT_MODEL;
use semiont_manager::Manager;
use semiont_terminal::console::Console;
use semiont_terminal::{format, wrong_use};

pub const NO_MODEL: &str = "ERR_NO_MODEL";
const KEY_VARIABLE: &str = "SEMIONT_EMBEDDING_API_KEY";
/// The catalog's setting that has `{ identity, choice }`. A model's identity does not say where it is.
const SETTING: &str = "commandEmbedding";

#[derive(clap::Args)]
#[command(next_help_heading = "Model")]
pub struct Embedding {
    /// 'default', 'none', the folder of an ONNX model, or the URL of an OpenAI-style service
    /// [default: the library's own, and for a new one all-MiniLM-L6-v2]
    #[arg(long, value_name = "WHICH", value_parser = NonEmptyStringValueParser::new())]
    embedding: Option<String>,
    /// The name of the service's model
    #[arg(long, value_name = "NAME", requires = "embedding")]
    embedding_model: Option<String>,
    /// The service's key. Other users can see flags, so prefer SEMIONT_EMBEDDING_API_KEY
    #[arg(long, value_name = "KEY")]
    embedding_key: Option<String>,
    /// The model's window
    #[arg(long, value_name = "TOKENS", requires = "embedding", value_parser = 1..=1_000_000)]
    max_tokens: Option<i64>,
    /// How a folder's model makes one vector of many
    #[arg(long, requires = "embedding", value_parser = ["mean", "cls"])]
    pooling: Option<String>,
    /// What the model wants before a query, such as 'query: '
    #[arg(long, value_name = "TEXT", requires = "embedding")]
    query_prefix: Option<String>,
    /// What it wants before a passage, such as 'passage: '
    #[arg(long, value_name = "TEXT", requires = "embedding")]
    document_prefix: Option<String>,
}

impl Embedding {
    /// The `embedding` option of `open`: what the flags name, or else the library's own model.
    pub fn choose(&self, library: Option<&Manager>) -> Result<Value> {
        let Some(library) = library else { return Ok(self.named(&Value::Null)?.unwrap_or(json!(true))) };
        let model = library.catalog.models()?.current;
        let identity =
            model.as_ref().and_then(|it| serde_json::from_str(&it.identity).ok()).unwrap_or_default();
        if let Some(choice) = self.named(&identity)? {
            return Ok(choice);
        }
        let saved = library.catalog.settings()?.remove(SETTING).unwrap_or_default();
        let fits = model.as_ref().is_none_or(|model| saved["identity"] == model.identity.as_str());
        match (&saved["choice"], model) {
            (choice, _) if fits && !choice.is_null() => Ok(self.with_key(choice.clone())),
            // Chunks without vectors show that it was made without a model.
            (_, None) => Ok(json!(library.catalog.stats()?.chunks == 0)),
            (_, Some(model)) if model.name == DEFAULT_MODEL && is_plain(&identity) => Ok(json!(true)),
            (_, Some(model)) => Err(whereabouts_unknown(&model, &identity)),
        }
    }

    /// What the flags name, if anything. A model's `identity` fills in what they leave out.
    pub fn named(&self, identity: &Value) -> Result<Option<Value>> {
        let Some(which) = self.embedding.as_deref() else { return Ok(None) };
        let or_known =
            |flag: &Option<String>, key: &str| flag.as_deref().map_or(identity[key].clone(), Value::from);
        let (is_word, is_service) = (matches!(which, "default" | "none"), which.contains("://"));
        let has_details =
            self.max_tokens.is_some() || self.query_prefix.is_some() || self.document_prefix.is_some();
        if (self.embedding_model.is_some() && !is_service)
            || (self.pooling.is_some() && (is_word || is_service))
        {
            return Err(wrong_use(
                "--embedding-model goes with a service's URL, and --pooling with a folder",
            ));
        }
        let mut choice = match or_known(&self.embedding_model, "service") {
            _ if is_word && has_details => {
                return Err(wrong_use(format!("--embedding {which} takes no window and no prefixes")));
            }
            _ if is_word => return Ok(Some(json!(which == "default"))),
            Value::Null if is_service => return Err(wrong_use("A service needs --embedding-model NAME")),
            model if is_service => json!({ "url": which, "model": model }),
            _ => {
                let folder = path::absolute(which).during("stat", Path::new(which))?;
                json!({ "folder": as_text(&folder)?, "pooling": or_known(&self.pooling, "pooling") })
            }
        };
        choice["maxTokens"] = json!(self.max_tokens);
        choice["queryPrefix"] = or_known(&self.query_prefix, "queryPrefix");
        choice["documentPrefix"] = or_known(&self.document_prefix, "documentPrefix");
        drop_nulls(&mut choice);
        Ok(Some(self.with_key(choice)))
    }

    fn with_key(&self, mut choice: Value) -> Value {
        if let Some(key) =
            or_variable(self.embedding_key.as_ref(), KEY_VARIABLE).filter(|_| choice["url"].is_string())
        {
            choice["apiKey"] = key.into();
        }
        choice
    }
}

/// Lets later commands do without the flags, if `library` was opened with its own model. No secret is kept.
pub fn remember(choice: &Value, library: &Manager, console: &Console) {
    let save = || {
        let (model, own) = (library.model().record(), library.catalog.models()?.current);
        let may_hold_secret = choice["url"].as_str().is_some_and(|url| url.contains(['@', '?']));
        let mut choice = if may_hold_secret { Value::Null } else { choice.clone() };
        choice.as_object_mut().map(|fields| fields.remove("apiKey"));
        let setting = json!({ "identity": model.as_ref().map(|it| &it.identity), "choice": choice });
        if (own.is_some() && own != model) || library.catalog.settings()?.get(SETTING) == Some(&setting) {
            return Ok(());
        }
        library.catalog.change_settings(&Map::from_iter([(SETTING.to_owned(), setting)]))
    };
    // A search must still work on a full disk.
    save().unwrap_or_else(|error: Error| {
        console.note(format!(
            "warning: The choice of the model was not saved. {}",
            format::plain(&error.message)
        ));
    });
}

/// A library that gets its first vectors by a copy also learns where their model is.
pub fn hand_on(source: &Manager, target: &Manager) -> Result<()> {
    let is_first = target.catalog.models()?.current.is_none() && source.catalog.models()?.current.is_some();
    let mut settings = source.catalog.settings()?;
    settings.retain(|name, _| is_first && name == SETTING);
    target.catalog.change_settings(&settings)
}

/// JavaScript takes a folder only as text.
pub fn as_text(folder: &Path) -> Result<&str> {
    folder.to_str().ok_or_else(|| wrong_use(format!("The path '{}' is not valid UTF-8", folder.display())))
}

fn is_plain(identity: &Value) -> bool {
    identity["pooling"] == "mean" && identity["queryPrefix"].is_null() && identity["documentPrefix"].is_null()
}

fn whereabouts_unknown(model: &Model, identity: &Value) -> Error {
    let place = if identity["service"].is_string() { "URL" } else { "FOLDER" };
    let message = format!(
        "The library's vectors are those of {}. Say where that model is with --embedding {place}, or do \
         without it with --embedding none",
        model.name
    );
    Error::new(NO_MODEL, message)
}

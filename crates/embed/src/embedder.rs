//! A model that is ready, wherever it runs.

use std::sync::Arc;

use serde::Serialize;

use crate::choice::{Choice, Pooling, Role};
use crate::default_model;
use crate::download::DownloadProgress;
use crate::environment::Environment;
use crate::folder::{ModelFolder, unusable};
use crate::onnx::Onnx;
use crate::service::{self, Service};
use crate::tokens::estimate_tokens;
use semiont_disk::cancel::Cancel;
use semiont_disk::error::{Error, INVALID_VALUE, Result};
use semiont_disk::job::Job;
use semiont_disk::parallel;
use semiont_store::checksum::Checksum;

/// That of OpenAI's models.
const SERVICE_WINDOW: usize = 8191;
const MIN_ROOM: usize = 4;

pub struct Embedder {
    pub name: String,
    /// Everything that decides which vector a text gets, as JSON. Catalogs keep it.
    pub identity: String,
    /// The most tokens that a text may have, with the `overhead`.
    pub window: usize,
    /// The special tokens and the longer prefix.
    pub overhead: usize,
    query_prefix: String,
    document_prefix: String,
    engine: Engine,
}

enum Engine {
    Local(Arc<Onnx>, Pooling),
    Service(Service),
}

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
struct Identity<'a> {
    #[serde(flatten)]
    source: Source<'a>,
    #[serde(skip_serializing_if = "str::is_empty")]
    query_prefix: &'a str,
    #[serde(skip_serializing_if = "str::is_empty")]
    document_prefix: &'a str,
}

/// A service's URL is left out, so that the service can move.
#[derive(Serialize)]
#[serde(untagged)]
enum Source<'a> {
    Local { weights: Checksum, tokenizer: Checksum, pooling: Pooling },
    Service { service: &'a str },
}

impl Embedder {
    /// Fetches and loads a model. A service is not asked anything yet.
    pub fn open(
        choice: &Choice,
        env: &Environment,
        progress: &DownloadProgress,
        cancel: &Cancel,
    ) -> Result<Self> {
        if let Some(url) = &choice.url {
            let engine = Engine::Service(Service::new(url, &choice.model, choice.api_key.as_deref(), env)?);
            let source = Source::Service { service: &choice.model };
            return Self::new(choice, choice.model.clone(), source, SERVICE_WINDOW, engine);
        }
        let path = choice.folder.clone().map_or_else(|| default_model::provide(env, progress, cancel), Ok)?;
        let folder = ModelFolder::read(&path)?;
        let pooling = choice.pooling.unwrap_or_else(|| folder.pooling());
        let tokenizer = Checksum::of(&folder.tokenizer);
        let source = Source::Local { weights: folder.weights_checksum, tokenizer, pooling };
        let engine = Engine::Local(Onnx::load(&folder)?, pooling);
        let embedder = Self::new(choice, folder.name(), source, folder.window(), engine)?;
        // A model that cannot run fails here, and not at the first ingest.
        embedder.embed(&["a"], Role::Query, &Job::default()).map_err(|cause| unusable(&path, cause))?;
        Ok(embedder)
    }

    fn new(choice: &Choice, name: String, source: Source<'_>, window: usize, engine: Engine) -> Result<Self> {
        let Choice { query_prefix, document_prefix, .. } = choice;
        let identity = serde_json::to_string(&Identity { source, query_prefix, document_prefix });
        let mut embedder = Self {
            name,
            identity: identity.unwrap_or_default(),
            window: choice.max_tokens.unwrap_or(window),
            overhead: if let Engine::Local(onnx, _) = &engine { onnx.special_tokens() } else { 0 },
            query_prefix: query_prefix.clone(),
            document_prefix: document_prefix.clone(),
            engine,
        };
        embedder.overhead +=
            embedder.count_tokens(query_prefix)?.max(embedder.count_tokens(document_prefix)?);
        if embedder.window < embedder.overhead + MIN_ROOM {
            let message =
                format!("A window of {} tokens leaves no room beside the prefixes", embedder.window);
            return Err(Error::new(INVALID_VALUE, message));
        }
        Ok(embedder)
    }

    /// Without the `overhead`. For a service it is an estimate.
    pub fn count_tokens(&self, text: &str) -> Result<usize> {
        match &self.engine {
            Engine::Local(onnx, _) => onnx.count_tokens(text),
            Engine::Service(_) => Ok(estimate_tokens(text)),
        }
    }

    /// Each text must fit the window. `job` advances by one file for each.
    pub fn embed(&self, texts: &[&str], role: Role, job: &Job) -> Result<Vec<Vec<f32>>> {
        let prefix = if role == Role::Query { &self.query_prefix } else { &self.document_prefix };
        let (batch_size, workers) = match self.engine {
            Engine::Local(..) => (1, parallel::cores()),
            Engine::Service(_) => (service::BATCH, 2),
        };
        let batches = texts.chunks(batch_size).enumerate();
        let workers = workers.min(batches.len());
        let parts = parallel::fold(batches, workers, |done: &mut Vec<_>, (index, batch)| {
            job.cancel.check()?;
            let batch: Vec<_> = batch.iter().map(|text| format!("{prefix}{text}")).collect();
            let vectors = match &self.engine {
                Engine::Local(onnx, pooling) => vec![onnx.embed(&batch[0], role, self.window, *pooling)?],
                Engine::Service(service) => service.embed(&batch, &job.cancel)?,
            };
            job.advance(batch.len() as u64, 0);
            done.push((index, vectors));
            Ok(())
        })?;
        let mut done: Vec<_> = parts.into_iter().flatten().collect();
        done.sort_by_key(|(index, _)| *index);
        Ok(done.into_iter().flat_map(|(_, vectors)| vectors).collect())
    }
}

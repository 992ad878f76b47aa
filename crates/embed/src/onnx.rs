//! Runs an ONNX model. Each text has a run of its own: batches are no faster, and padding would let
//! one text's vector depend on the others.

use std::collections::BTreeMap;
use std::sync::{Arc, LazyLock, Weak};

use parking_lot::Mutex;
use rten::{Model, ModelOptions, NodeId, RunOptions, ThreadPool};
use rten_tensor::prelude::*;
use rten_tensor::{NdTensor, Tensor};
use tokenizers::{PostProcessor, Tokenizer, TruncationDirection};

use crate::EMBEDDING_FAILED;
use crate::choice::{Pooling, Role};
use crate::folder::{ModelFolder, unusable};
use semiont_disk::error::{Error, Result};
use semiont_disk::parallel::cores;
use semiont_store::checksum::Checksum;

pub struct Onnx {
    model: Model,
    tokenizer: Tokenizer,
    output: NodeId,
}

/// Queries have threads of their own, so that none waits behind an ingest.
fn threads_for(role: Role) -> Arc<ThreadPool> {
    static DOCUMENTS: LazyLock<Arc<ThreadPool>> =
        LazyLock::new(|| ThreadPool::with_num_threads(cores()).into());
    static QUERIES: LazyLock<Arc<ThreadPool>> =
        LazyLock::new(|| ThreadPool::with_num_threads(cores().min(4)).into());
    Arc::clone(if role == Role::Query { &QUERIES } else { &DOCUMENTS })
}

fn failed(cause: impl std::fmt::Display) -> Error {
    Error::new(EMBEDDING_FAILED, format!("The model failed: {cause}"))
}

impl Onnx {
    /// The managers of one process share a model.
    pub fn load(folder: &ModelFolder) -> Result<Arc<Self>> {
        static LOADED: Mutex<BTreeMap<[Checksum; 2], Weak<Onnx>>> = Mutex::new(BTreeMap::new());
        let mut loaded = LOADED.lock();
        let shared = loaded.entry([folder.weights_checksum, Checksum::of(&folder.tokenizer)]).or_default();
        let onnx = shared.upgrade().map_or_else(|| Self::load_afresh(folder).map(Arc::new), Ok)?;
        *shared = Arc::downgrade(&onnx);
        Ok(onnx)
    }

    fn load_afresh(folder: &ModelFolder) -> Result<Self> {
        let bad_tokenizer = |cause| unusable(&folder.path, format!("tokenizer.json: {cause}"));
        let mut tokenizer = Tokenizer::from_bytes(&folder.tokenizer).map_err(bad_tokenizer)?;
        // The file's own settings would cut every text short, and falsify its count.
        tokenizer.with_padding(None).with_truncation(None).map_err(bad_tokenizer)?;
        let model = ModelOptions::with_all_ops().prepack_weights(true).load_file(&folder.weights);
        let model = model.map_err(|cause| unusable(&folder.path, cause))?;
        let output = model.find_node("sentence_embedding").or_else(|| model.output_ids().first().copied());
        Ok(Self {
            output: output.ok_or_else(|| unusable(&folder.path, "it has no output"))?,
            model,
            tokenizer,
        })
    }

    /// How many tokens the model adds to every text.
    pub fn special_tokens(&self) -> usize {
        self.tokenizer.get_post_processor().map_or(0, |processor| processor.added_tokens(false))
    }

    pub fn count_tokens(&self, text: &str) -> Result<usize> {
        Ok(self.tokenizer.encode_fast(text, false).map_err(failed)?.len())
    }

    pub fn embed(&self, text: &str, role: Role, window: usize, pooling: Pooling) -> Result<Vec<f32>> {
        let mut encoding = self.tokenizer.encode_fast(text, false).map_err(failed)?;
        // Callers size their texts. This only keeps a token that a prefix adds from failing the run.
        encoding.truncate(window - self.special_tokens(), 0, TruncationDirection::Right);
        let encoding = self.tokenizer.post_process(encoding, None, true).map_err(failed)?;
        let mut inputs = Vec::new();
        for &input in self.model.input_ids() {
            let values = match self.model.node_info(input).and_then(|info| info.name()) {
                Some("input_ids") => encoding.get_ids(),
                Some("attention_mask") => encoding.get_attention_mask(),
                Some("token_type_ids") => encoding.get_type_ids(),
                other => {
                    return Err(failed(format!("it asks for the input {:?}", other.unwrap_or_default())));
                }
            };
            let values: Vec<i32> = values.iter().map(|value| value.cast_signed()).collect();
            inputs.push((input, NdTensor::from_data([1, values.len()], values).into()));
        }
        let options = RunOptions::default().with_thread_pool(Some(threads_for(role)));
        let [output] = self.model.run_n(inputs, [self.output], Some(options)).map_err(failed)?;
        Ok(pool(&Tensor::<f32>::try_from(output).map_err(failed)?, pooling))
    }
}

/// The output has a vector for each token, or just one.
fn pool(output: &Tensor<f32>, pooling: Pooling) -> Vec<f32> {
    let (values, dimension) = (output.to_vec(), output.shape().last().map_or(1, |&size| size.max(1)));
    let tokens = if pooling == Pooling::Cls { 1 } else { values.len() / dimension };
    let mut mean = vec![0.0; dimension];
    for token in values.chunks_exact(dimension).take(tokens) {
        mean.iter_mut().zip(token).for_each(|(sum, value)| *sum += value / tokens as f32);
    }
    mean
}

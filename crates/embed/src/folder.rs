//! A model's folder, laid out as on the Hugging Face hub.

use std::fs;
use std::path::{Path, PathBuf};

use serde_json::Value;

use crate::choice::Pooling;
use crate::{MODEL_UNAVAILABLE, default_model};
use semiont_disk::error::{Error, Result};
use semiont_store::checksum::Checksum;

pub struct ModelFolder {
    pub path: PathBuf,
    pub weights: PathBuf,
    pub weights_checksum: Checksum,
    pub tokenizer: Vec<u8>,
}

pub fn unusable(folder: &Path, cause: impl std::fmt::Display) -> Error {
    let message = format!("The model in '{}' cannot be used: {cause}", folder.display());
    Error::new(MODEL_UNAVAILABLE, message).with("path", folder.to_string_lossy())
}

impl ModelFolder {
    pub fn read(path: &Path) -> Result<Self> {
        let read =
            |file: &Path| fs::read(file).map_err(|cause| unusable(path, Error::io(&cause, "open", file)));
        let weights = [default_model::WEIGHTS.name, "model.onnx"].map(|name| path.join(name));
        let weights = weights
            .into_iter()
            .find(|file| file.exists())
            .ok_or_else(|| unusable(path, "it needs tokenizer.json, and onnx/model.onnx or model.onnx"))?;
        Ok(Self {
            path: path.to_owned(),
            weights_checksum: Checksum::of(&read(&weights)?),
            weights,
            tokenizer: read(&path.join(default_model::TOKENIZER.name))?,
        })
    }

    fn is_default(&self) -> bool {
        self.weights_checksum.to_string() == default_model::WEIGHTS.sha256
    }

    pub fn name(&self) -> String {
        match self.path.file_name() {
            Some(name) if !self.is_default() => name.to_string_lossy().into_owned(),
            _ => default_model::NAME.to_owned(),
        }
    }

    fn setting(&self, file: &str, key: &str) -> Option<Value> {
        let mut settings: Value = serde_json::from_slice(&fs::read(self.path.join(file)).ok()?).ok()?;
        settings.get_mut(key).map(Value::take)
    }

    pub fn pooling(&self) -> Pooling {
        let is_cls =
            self.setting("1_Pooling/config.json", "pooling_mode_cls_token") == Some(Value::Bool(true));
        if is_cls { Pooling::Cls } else { Pooling::Mean }
    }

    pub fn window(&self) -> usize {
        let number = |file, key| Some(self.setting(file, key)?.as_u64()? as usize);
        // The tokenizer's number is often a stand-in for "no limit".
        let stated = number("sentence_bert_config.json", "max_seq_length")
            .or_else(|| Some(number("tokenizer_config.json", "model_max_length")?.min(512)));
        stated.filter(|_| !self.is_default()).unwrap_or(default_model::WINDOW)
    }
}

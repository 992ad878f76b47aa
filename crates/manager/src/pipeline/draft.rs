//! An item in the making, for an ingest or a reindex.

use std::sync::Arc;
use std::time::SystemTime;

use super::options::{IngestOptions, Recipe};
use super::spool::Spool;
use crate::manager::Manager;
use crate::reader::{Extracted, STRING_BYTES};
use crate::text::Transcript;
use crate::types::{FileType, Types};
use semiont_catalog::{ChunkVector, Contents, Item, Sequence, Space, Vector, Vectors};
use semiont_disk::cancel::Cancel;
use semiont_disk::error::{Error, IoContext, Result, TOO_LARGE};
use semiont_disk::job::Job;
use semiont_extract::{Category, Event, Input};
use semiont_store::backend::WHOLE;
use semiont_store::checksum::Checksum;

pub struct Draft {
    pub item: Item,
    /// Without the text, which the transcript has.
    pub(super) extracted: Extracted,
    pub(super) transcript: Transcript,
    pub(super) contents: Contents,
    pub(super) spool: Spool,
    pub(super) options: IngestOptions,
    pub(super) file_type: FileType,
    pub(super) recipe: Recipe,
    /// In a reindex, the item as it is.
    pub(super) previous: Option<Item>,
}

impl Manager {
    /// Refuses what would fail an ingest only after its bytes were received.
    pub fn check_options(&self, options: &IngestOptions, size: u64) -> Result<()> {
        self.reader.limits.admit(size)?;
        Types::check_label(options.media_type.as_deref())?;
        options.replaces.as_deref().map(|id| Checksum::require(id, "replaces")).transpose()?;
        self.model().with_chunker(options.chunk_size, options.chunk_overlap, &Cancel::default(), |_| Ok(()))
    }
}

impl Draft {
    /// Detects the type.
    pub fn new(mut spool: Spool, mut options: IngestOptions) -> Result<Self> {
        let (label, filename) = (options.media_type.as_deref(), options.filename.as_deref());
        let file_type = spool.manager.types.read().identify(label, filename, &spool.head)?;
        let recipe = Recipe {
            label: options.media_type.clone(),
            chunk_size: options.chunk_size,
            chunk_overlap: options.chunk_overlap,
            is_chunked: options.generate_chunks != Some(false),
            is_embeddable: file_type.switches.embedding,
            has_registered_type: file_type.is_registered,
            ..Recipe::default()
        };
        let item = Item {
            id: spool.checksum.unwrap_or_else(|| std::mem::take(&mut spool.hasher).finish()),
            media_type: file_type.media_type.clone(),
            category: file_type.category.name().to_owned(),
            filename: options.filename.take(),
            byte_size: spool.size,
            created: SystemTime::now(),
            chunk_count: 0,
            extracted_metadata: Default::default(),
            labels: std::mem::take(&mut options.labels),
            warnings: Vec::new(),
            blob: None,
            has_graph: options.build_graph != Some(false),
            recipe: String::new(),
            is_alone: options.memberships.is_empty(),
            unpacking: None,
        };
        let folder = spool.trace.folder();
        let (extracted, transcript, contents) =
            (Extracted::default(), Transcript::new(folder), Contents::new(folder));
        Ok(Self { item, extracted, transcript, contents, spool, options, file_type, recipe, previous: None })
    }

    /// Starts over from an item's blob, with `changes` to its options. `None` if there is no blob.
    pub fn reopen(
        manager: Arc<Manager>,
        id: &str,
        changes: &IngestOptions,
        job: Job,
    ) -> Result<Option<Self>> {
        let Some(item) = manager.get(id)?.filter(|item| item.blob.is_some()) else { return Ok(None) };
        let (recipe, window) = (Recipe::of(&item), manager.model().window());
        let chunk_size = changes.chunk_size.or(recipe.chunk_size.filter(|size| *size <= window));
        let options = IngestOptions {
            filename: item.filename.clone(),
            media_type: recipe.label,
            chunk_size,
            // An overlap was chosen for its size.
            chunk_overlap: changes
                .chunk_overlap
                .or(recipe.chunk_overlap.filter(|_| chunk_size == recipe.chunk_size)),
            generate_chunks: changes.generate_chunks.or(Some(recipe.is_chunked)),
            build_graph: changes.build_graph.or(Some(item.has_graph)),
            ..IngestOptions::default()
        };
        let blob = manager.blobs.open(&item, WHOLE, &job.cancel)?;
        let mut spool = Spool::new(manager, job)?;
        blob.for_each_piece(|piece| spool.append(piece))?;
        Ok(Some(Self { previous: Some(item), ..Self::new(spool, options)? }))
    }

    /// Says who reads it. Returns false if the item owes its text to a type or a processor that this
    /// manager lacks.
    pub fn assign(&mut self, has_processor: bool, space: Option<String>) -> bool {
        (self.recipe.has_processor, self.recipe.space) =
            (has_processor, space.filter(|_| self.is_embedded()));
        self.previous.as_ref().map(Recipe::of).is_none_or(|before| {
            (has_processor || !before.has_processor)
                && (self.recipe.has_registered_type || !before.has_registered_type)
        })
    }

    pub fn is_extracted(&self) -> bool {
        self.file_type.switches.text_extraction
    }

    pub fn is_chunked(&self) -> bool {
        // An archive's text is its members' paths, and a search should find the members instead.
        let is_listing = self.file_type.category == Category::Archive && !self.recipe.has_processor;
        self.recipe.is_chunked && self.file_type.switches.chunking && !is_listing
    }

    pub fn is_embedded(&self) -> bool {
        self.recipe.is_embeddable && self.options.generate_embeddings != Some(false)
    }

    /// For a processor.
    pub fn content(&self) -> Result<Vec<u8>> {
        std::fs::read(&self.spool.path).during("read", &self.spool.path)
    }

    /// Takes a processor's result, or else parses the file.
    pub fn extract(&mut self, custom: Option<Extracted>) -> Result<()> {
        let is_extracted = self.is_extracted();
        let Self { spool: Spool { manager, path, job, .. }, transcript, file_type, .. } = self;
        self.extracted = match custom {
            Some(mut custom) => {
                transcript.add(Event::Text(std::mem::take(&mut custom.text)))?;
                custom
            }
            None if is_extracted => {
                manager
                    .reader
                    .read(Input::File(path), file_type, &job.cancel, &mut |it| transcript.add(it))?
            }
            None => Extracted::default(),
        };
        let Extracted { category, metadata, warnings, .. } = &self.extracted;
        self.item.category = category.unwrap_or(self.file_type.category).name().to_owned();
        (self.item.extracted_metadata, self.item.warnings) = (metadata.clone(), warnings.clone());
        (self.recipe.text_bytes, self.recipe.text_digest) =
            (self.transcript.bytes, self.transcript.take_digest().to_string());
        self.contents.bbox = self.extracted.bbox();
        Ok(())
    }

    /// For a processor.
    pub fn extraction(&self) -> Result<Extracted> {
        self.admit_to_processor()?;
        Ok(Extracted { text: self.transcript.text()?, ..self.extracted.clone() })
    }

    pub(super) fn admit_to_processor(&self) -> Result<()> {
        let size = self.transcript.bytes;
        if size <= STRING_BYTES {
            return Ok(());
        }
        let message = format!(
            "The text has {size} bytes, and a processor can be given {STRING_BYTES}. With that as \
             limits.textBytes, the rest is left out"
        );
        Err(Error::new(TOO_LARGE, message))
    }

    /// A processor's, one for each chunk that has text.
    pub fn add_vectors(&mut self, vectors: Vec<Vec<f32>>) -> Result<()> {
        let (mut each, mut vectors) = (Sequence::new(self.spool.trace.folder()), vectors.into_iter());
        for (seq, chunk) in (0..).zip(self.contents.chunks.read()?) {
            if !chunk?.text.is_empty() {
                each.push(&ChunkVector { seq, vector: Vector::new(vectors.next().unwrap_or_default())? })?;
            }
        }
        let space = self.recipe.space.clone().map(Space::Named);
        self.contents.vectors.extend(space.map(|space| Vectors { space, each }));
        Ok(())
    }
}

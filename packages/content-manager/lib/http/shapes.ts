// Between the library's names and those of the HTTP API. JSON leaves out what is `undefined`.

import type { z } from 'zod';
import type * as api from '../../index.js';
import type * as schemas from './schemas.js';

type Shape<Name extends keyof typeof schemas> = z.infer<(typeof schemas)[Name]>;

export function item(it: api.Item): Shape<'Item'> {
  return {
    id: it.id,
    mime_type: it.mediaType,
    category: it.category,
    original_filename: it.filename ?? null,
    size_bytes: it.byteSize,
    created_at: Math.floor(Date.parse(it.created) / 1000),
    chunk_count: it.chunkCount,
    extracted_metadata: it.extractedMetadata,
    user_metadata: it.metadata,
    tags: it.tags,
    warnings: it.warnings,
    has_blob: it.hasBlob,
    contained_in: it.containedIn,
  };
}

function place(it: api.Passage): Shape<'Place'> {
  return {
    page: it.page,
    sheet: it.sheet,
    rows: it.rows && [...it.rows],
    start_seconds: it.startSeconds,
    end_seconds: it.endSeconds,
    bbox: it.bbox && [...it.bbox],
  };
}

function passage(it: api.Chunk | api.Hit): Omit<Shape<'Chunk'>, 'id' | 'embedding_indexed'> {
  return { seq_num: it.seq, text: it.text, start_offset: it.start, end_offset: it.end };
}

export function chunk(it: api.Chunk): Shape<'Chunk'> {
  return { id: it.id, ...passage(it), embedding_indexed: it.embedded, ...place(it) };
}

export function hit(it: api.Hit): Shape<'Hit'> {
  return {
    chunk_id: it.chunkId,
    content_id: it.contentId,
    score: it.score,
    cosine: it.cosine,
    bm25: it.bm25,
    ...passage(it),
    metadata: { filename: it.filename ?? null, ...place(it) },
    context: it.context?.map(chunk),
  };
}

export function neighbor({ contentId, seq, ...rest }: api.Neighbor): Shape<'Neighbors'>['neighbors'][number] {
  return { ...rest, content_id: contentId, seq_num: seq };
}

export function job(id: string, { contentId, ...rest }: api.Job): Shape<'Job'> {
  return { job_id: id, ...rest, content_id: contentId };
}

export function stats(it: api.Stats): Shape<'Stats'> {
  return {
    items: it.items,
    chunks: it.chunks,
    embedded_chunks: it.embeddedChunks,
    size_bytes: it.bytes,
    categories: it.categories,
  };
}

export function config(it: api.Config): Shape<'Config'> {
  return {
    compress_blobs: it.compressBlobs,
    compression_level: it.compressionLevel,
    skip_compressed_mimes: [...it.skipCompressedMimes],
  };
}

export function toConfig(it: Shape<'ConfigChanges'>): Partial<api.Config> {
  return {
    compressBlobs: it.compress_blobs,
    compressionLevel: it.compression_level,
    skipCompressedMimes: it.skip_compressed_mimes,
  };
}

export function toFilters({ mime_type, content_id, any_tags, bbox, ...rest }: Shape<'Filters'>): api.Filters {
  const box = bbox as api.BoundingBox | undefined;
  return { ...rest, mediaType: mime_type, contentId: content_id, anyTags: any_tags, bbox: box };
}

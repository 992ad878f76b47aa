// What the HTTP API takes and gives. These schemas check each request, and make /openapi.json.

import { z } from 'zod';
import type { Metadata } from '../../index.js';

/** Well within what `JSON.stringify` can write from any depth of the stack. */
const MAX_DEPTH = 64;

function isWithinDepth(value: unknown, depth: number): boolean {
  if (typeof value !== 'object' || value === null) return true;
  return depth > 0 && Object.values(value).every((inner) => isWithinDepth(inner, depth - 1));
}

// `z.record` would copy the object, and drop a key named `__proto__`.
const jsonObject = z
  .custom<Metadata>((value) => typeof value === 'object' && value !== null && !Array.isArray(value), {
    error: 'must be a JSON object',
  })
  .refine((value) => isWithinDepth(value, MAX_DEPTH), `must not be nested more than ${MAX_DEPTH} deep`)
  .meta({ type: 'object', additionalProperties: true });

const count = z.int().min(0);
const uint32 = count.max(2 ** 32 - 1);
const strings = z.array(z.string());
const contentId = z.string().describe('The SHA-256 of the bytes, in hex.');
const warnings = strings.describe('Each is a code, a colon and a sentence.');
const category = z.enum(['TEXT', 'STRUCTURED', 'IMAGE', 'AUDIO', 'VIDEO', 'GEO', 'CAD', 'ARCHIVE', 'BINARY']);
const edge = z.enum(['parent', 'next', 'prev', 'contains', 'sibling', 'member_of', 'spatially_near']);
const bbox = z.array(z.number().min(-180).max(180)).length(4).describe('West, south, east and north.');

export const Failure = z.object({ ok: z.literal(false), code: z.string(), message: z.string() });

export const UploadQuery = z.strictObject({
  async: z.boolean().optional().describe('Answer with a job, as soon as the bytes are safe.'),
});

export const UploadForm = z.strictObject({
  file: z.string().meta({ format: 'binary' }),
  mime_type: z.string().optional(),
  metadata: jsonObject.optional(),
  tags: z.string().optional().describe('With commas between them, or as a JSON list.'),
  replaces: z.string().optional().describe('The id of an earlier version, which is deleted.'),
  config: z
    .strictObject({
      chunk_size: uint32.describe("In the model's tokens."),
      chunk_overlap: uint32,
      store_blob: z.boolean(),
      generate_chunks: z.boolean(),
      generate_embeddings: z.boolean(),
      build_graph: z.boolean(),
    })
    .partial()
    .optional(),
});

export const Uploaded = z.object({
  ok: z.literal(true),
  content_id: contentId,
  chunks_created: count.describe('Zero for a duplicate.'),
  duplicate: z.boolean(),
  warnings,
  message: z.string(),
});

export const Accepted = z.object({ ok: z.literal(true), job_id: z.string(), message: z.string() });

export const Job = z.object({
  job_id: z.string(),
  status: z.enum(['queued', 'running', 'done', 'failed']),
  attempts: count,
  content_id: contentId.optional(),
  duplicate: z.boolean().optional(),
  error: z.string().optional().describe('Why the last attempt failed.'),
});

export const Item = z.object({
  id: contentId,
  mime_type: z.string(),
  category,
  original_filename: z.string().nullable(),
  size_bytes: count,
  created_at: count.describe('In Unix seconds.'),
  chunk_count: count,
  extracted_metadata: jsonObject,
  user_metadata: jsonObject,
  tags: strings,
  warnings,
  has_blob: z.boolean(),
  contained_in: z
    .array(z.object({ id: contentId, path: z.string() }))
    .optional()
    .describe('Only of a member: the archives that hold it.'),
});

export const ItemChanges = z.strictObject({ metadata: jsonObject, tags: strings }).partial();

export const BlobLink = z.object({ path: z.string().describe("Relative to the API's root.") });

export const Deleted = z.object({ ok: z.literal(true), message: z.string() });

const labelFilters = {
  tags: strings.describe('All of them.'),
  any_tags: strings.describe('One of them.'),
  metadata: jsonObject.describe('An equal value for each key.'),
  bbox,
};

export const Filters = z
  .strictObject({
    category: z.union([category, z.array(category)], `must be among ${category.options.join(', ')}`),
    mime_type: z.union([z.string(), strings], 'must be a string or a list of strings'),
    content_id: z.union([z.string(), strings], 'must be a string or a list of strings'),
    ...labelFilters,
  })
  .partial();

export const ListQuery = z
  .strictObject({
    limit: z.int().min(1).max(1000).describe('The default is 100.'),
    after: z
      .string()
      .regex(/^[0-9a-f]{64}$/)
      .describe('The `next` of the page before.'),
    category: z.array(category).min(1),
    mime_type: strings,
    content_id: strings,
    ...labelFilters,
  })
  .partial();

export const ItemPage = z.object({
  items: z.array(Item).describe('In the order of their ids.'),
  next: z.string().nullable().describe('Pass it as `after`. It is null on the last page.'),
});

/** Where a chunk is in its file. */
export const Place = z
  .object({
    page: count,
    sheet: z.string(),
    rows: z.array(count).length(2).describe('The first and the last.'),
    start_seconds: z.number(),
    end_seconds: z.number(),
    bbox,
  })
  .partial();

const marks = z.array(z.object({ start: count, end: count }));

const passage = {
  seq_num: count,
  text: z.string(),
  start_offset: count.describe('In UTF-16 units of the extracted text.'),
  end_offset: count,
  marks: marks.optional().describe("Where the query's words are, in UTF-16 units of `text`."),
};

export const Chunk = z.object({ id: z.string(), ...passage, embedding_indexed: z.boolean(), ...Place.shape });

export const ChunksQuery = z
  .strictObject({
    offset: uint32.describe('The `seq_num` of the first chunk.'),
    limit: uint32.describe('Without it, all the rest are given.'),
    marks: z.string().describe('A query whose words are to be found in each chunk.'),
  })
  .partial();

export const Chunks = z.object({ chunks: z.array(Chunk), total: count.describe('Of the whole item.') });

export const NeighborsQuery = z.strictObject({ edge, hops: z.int().min(1).max(100) }).partial();

export const Neighbors = z.object({
  neighbors: z.array(
    z.object({
      id: z.string().describe('Of an item or a chunk.'),
      content_id: contentId,
      edge,
      hops: count,
      seq_num: count.optional(),
      text: z.string().optional(),
      path: z.string().optional().describe('Of the member in its archive.'),
    }),
  ),
});

export const Search = z.strictObject({
  query: z.string(),
  k: count.max(1000).optional().describe('The default is 10.'),
  mode: z.enum(['hybrid', 'vector', 'text']).optional(),
  filters: Filters.optional(),
  marks: z.boolean().optional().describe("Find the query's words in each hit."),
  expansion: z
    .strictObject({ enabled: z.boolean(), hops: count.max(10) })
    .partial()
    .optional()
    .describe(
      'Adds the chunks around each hit. If it is given, `enabled` is true and `hops` is 1 by default.',
    ),
});

export const Hit = z.object({
  chunk_id: z.string(),
  content_id: contentId,
  score: z.number().describe('From 0 to 1. Higher is better.'),
  cosine: z.number().optional(),
  bm25: z.number().optional(),
  ...passage,
  metadata: z.object({ filename: z.string().nullable(), ...Place.shape }),
  context: z.array(Chunk).optional(),
});

export const Results = z.object({ results: z.array(Hit), total: count, query_time_ms: z.number() });

export const Config = z.object({
  compress_blobs: z.boolean(),
  compression_level: z.int().min(1).max(22),
  skip_compressed_mimes: strings,
});

export const ConfigChanges = z.strictObject(Config.shape).partial();

export const ChangedConfig = Config.extend({ status: z.literal('ok'), note: z.string() });

export const Stats = z.object({
  items: count,
  chunks: count,
  embedded_chunks: count,
  size_bytes: count,
  categories: z.partialRecord(category, count),
});

export const Health = z.object({ ok: z.literal(true), status: z.literal('ok') });

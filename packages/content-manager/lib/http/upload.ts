// An upload's options may follow its file, so the file is received first, and then ingested or queued.

import { extname } from 'node:path';
import type { EnqueueOptions } from '../../index.js';
import { controlled } from '../control.js';
import { enqueue } from '../enqueue.js';
import { ingest, type Origin, withContent } from '../ingest.js';
import { withDraft } from '../pipeline.js';
import { statedLength } from './body.js';
import { Form, MAX_FORM_BYTES } from './form.js';
import { type Call, route } from './route.js';
import * as schemas from './schemas.js';

/** What a part is called when its sender knows no better. */
const VAGUE_TYPES = ['text/plain', 'application/octet-stream'];

function optionsOf({ file, tags, fields: { mime_type, metadata, replaces, config } }: Form): EnqueueOptions {
  // Browsers and curl write these three characters so.
  const filename = file?.filename?.replace(/%(0A|0D|22)/g, decodeURIComponent);
  // Senders guess a part's type from its name, and often worse than we do.
  const stated =
    extname(filename ?? '') || VAGUE_TYPES.includes(file?.mimeType ?? '') ? undefined : file?.mimeType;
  return {
    filename,
    mediaType: mime_type ?? stated,
    metadata,
    tags,
    replaces,
    chunkSize: config?.chunk_size,
    chunkOverlap: config?.chunk_overlap,
    storeBlob: config?.store_blob,
    generateChunks: config?.generate_chunks,
    generateEmbeddings: config?.generate_embeddings,
    buildGraph: config?.build_graph,
  };
}

function withUpload<T>(
  { context, library, run }: Call,
  use: (origin: Origin, options: EnqueueOptions) => Promise<T>,
): Promise<T> {
  const form = new Form(context);
  const { signal } = context.req.raw;
  // The least that the file can have. Past the limit, it is refused before any of it is read.
  const size = Math.max(statedLength(context) - MAX_FORM_BYTES, 0);
  return run(() =>
    controlled(signal, (control) =>
      withDraft(library, { options: {}, size, control, signal }, async (received) => {
        await withContent(form.fileBytes(), signal, (origin) => origin.send(received, signal));
        return use({ size: 0, send: (draft) => draft.takeContent(received) }, { ...optionsOf(form), signal });
      }),
    ),
  );
}

export const upload = route(
  {
    name: 'upload',
    method: 'POST',
    path: '/content/upload',
    summary: 'Adds a file',
    atOnce: [64, 'uploads'],
    query: schemas.UploadQuery,
    form: schemas.UploadForm,
    gives: schemas.Uploaded,
    alsoGives: { 202: ['The bytes are safe, and a job will ingest them', schemas.Accepted] },
    refuses: [422],
  },
  async (call) => {
    const { library, worker, query } = call;
    if (query.async) {
      const { jobId } = await withUpload(call, (origin, options) =>
        enqueue(library, worker, origin, options),
      );
      const accepted = { ok: true, job_id: jobId, message: 'The content was queued' };
      return Response.json(accepted, { status: 202, headers: { location: `jobs/${jobId}` } });
    }
    const result = await withUpload(call, (origin, options) => ingest(library, origin, options));
    return {
      ok: true as const,
      content_id: result.id,
      chunks_created: result.duplicate ? 0 : result.chunkCount,
      duplicate: result.duplicate,
      warnings: result.warnings,
      message: result.duplicate ? 'The library has this content already' : 'The content was ingested',
    };
  },
);

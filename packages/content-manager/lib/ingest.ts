// Brings bytes, a stream or a file into a library.

import { basename, resolve } from 'node:path';
import { parse } from '../../../common/lib/binding-types.js';
import { codedError } from '../../../common/lib/errors.js';
import { drain, openSource, type Source } from '../../../common/lib/sources.js';
import type { IngestOptions, IngestProgress, IngestResult } from '../index.js';
import { Admission } from './admission.js';
import * as check from './arguments.js';
import { controlled, watched } from './control.js';
import * as labels from './labels.js';
import type { NativeDraft } from './native.js';
import { CHUNKING_OPTIONS, type Library, withDraft } from './pipeline.js';

const SLICE = 4 << 20;
const BATCH = 256 << 10;

export interface Origin {
  /** As far as it is known beforehand. */
  size: number;
  filename?: string;
  /** A stream may stall, so it is received without taking another ingest's turn. */
  isStream?: boolean;
  send(draft: NativeDraft, signal: AbortSignal | undefined): Promise<void>;
}

/** Those that a job can keep, and `signal`. */
export const INGEST_OPTIONS = {
  ...CHUNKING_OPTIONS,
  filename: check.text,
  mediaType: check.text,
  metadata: labels.metadata,
  tags: labels.tags,
  replaces: check.text,
  storeBlob: check.boolean,
  generateEmbeddings: check.boolean,
  signal: check.signal,
};

/** Lets go of a stream if `use` fails. */
export async function withContent<T>(
  content: unknown,
  signal: AbortSignal | undefined,
  use: (origin: Origin) => Promise<T>,
): Promise<T> {
  if (typeof content === 'string' || check.isBinary(content)) {
    const given = check.bytes('content', content);
    // The ingest may have to wait, and the caller may reuse a small buffer meanwhile.
    const bytes = given.length <= SLICE && typeof content !== 'string' ? new Uint8Array(given) : given;
    const size = bytes.length;
    return use({ size, send: (draft) => sendBytes(draft, bytes, size) });
  }
  const source = openSource('content', content);
  try {
    return await use({ size: 0, isStream: true, send: (draft, signal) => sendStream(draft, source, signal) });
  } catch (error) {
    source.release(!signal?.aborted);
    throw error;
  }
}

export async function ingestFile(
  library: Library,
  path: string | URL,
  options?: IngestOptions,
): Promise<IngestResult> {
  const file = resolve(check.path('path', path));
  const filename = check.text('path', basename(file));
  return ingest(library, { size: 0, filename, send: (draft) => draft.appendFile(file) }, options);
}

async function sendBytes(draft: NativeDraft, bytes: Uint8Array, size = bytes.length): Promise<void> {
  for (let start = 0; start < size; start += SLICE) {
    if (bytes.length !== size)
      throw codedError('ERR_INVALID_STATE', 'content was transferred or resized while it was read');
    await draft.append(bytes.subarray(start, start + SLICE));
  }
}

async function sendStream(
  draft: NativeDraft,
  source: Source,
  signal: AbortSignal | undefined,
): Promise<void> {
  const batch = Buffer.allocUnsafe(BATCH);
  let filled = 0;
  const flush = (): Promise<void> => {
    const full = batch.subarray(0, filled);
    filled = 0;
    return sendBytes(draft, full);
  };
  // A string may end in the middle of a surrogate pair.
  let half = '';
  const take = async (piece: unknown): Promise<void> => {
    const bytes = check.bytes('Each piece of content', piece);
    if (filled + bytes.length > BATCH) await flush();
    if (bytes.length > BATCH) return sendBytes(draft, bytes);
    batch.set(bytes, filled);
    filled += bytes.length;
  };
  await drain(source, signal, async (piece) => {
    const before = half;
    half =
      typeof piece === 'string' && /[\ud800-\udbff]/.test((before + piece).slice(-1))
        ? (before + piece).slice(-1)
        : '';
    if (typeof piece === 'string') return take((before + piece).slice(0, half ? -1 : undefined));
    await take(before);
    await take(piece);
  });
  await take(half);
  await flush();
}

export async function ingest(
  library: Library,
  origin: Origin,
  given: IngestOptions | undefined,
): Promise<IngestResult> {
  const { signal, onProgress, metadata, tags, ...rest } = check.fields('options', given, {
    ...INGEST_OPTIONS,
    onProgress: check.callbackOf<IngestProgress>(),
  });
  const options = { filename: origin.filename, ...rest, labels: { metadata, tags } };

  const receive = async (draft: NativeDraft, admission: Admission): Promise<IngestResult> => {
    if (origin.isStream) await origin.send(draft, signal);
    return library.turns.amongFew(signal, async () => {
      if (!origin.isStream) await origin.send(draft, signal);
      return admission.admit(draft, parse(await draft.identify()));
    });
  };
  const result = await controlled(signal, (control) => {
    const admission = new Admission(library, control, signal);
    const progress = (): IngestProgress => {
      const { files, bytes } = parse(control.tally());
      const { chunkCount } = admission;
      return { bytes, chunkCount, embeddedChunks: Math.min(files, chunkCount) };
    };
    return watched(control, progress, onProgress, () =>
      withDraft(library, { options, size: origin.size, control, signal }, (draft) =>
        receive(draft, admission),
      ),
    );
  });

  const { warnings, ...facts } = { ...result, filename: options.filename };
  library.logger?.info('Content ingested', facts);
  if (warnings.length > 0 && !result.duplicate)
    library.logger?.warn('Content was not fully read', { ...facts, warnings });
  return result;
}

// Takes a draft from its bytes to its chunks, with a processor's steps in place of the built-in ones.

import { call, callNow, toError } from '../../../common/lib/errors.js';
import type { Item, Logger, ProcessedFile } from '../index.js';
import * as check from './arguments.js';
import { ask, type Control, type NativeDraft, type NativeLibrary, native } from './native.js';
import { customChunks, customExtraction, customVectors, type Processors } from './processors.js';
import type { Turns } from './turns.js';

/** What the calls of one manager share. */
export interface Library {
  native: NativeLibrary;
  processors: Processors;
  turns: Turns;
  logger: Logger | undefined;
}

export const CHUNKING_OPTIONS = {
  chunkSize: check.uint32,
  chunkOverlap: check.uint32,
  generateChunks: check.boolean,
  buildGraph: check.boolean,
};

/** Whatever `work` does, nothing of the draft is left afterwards. */
export async function withDraft<T>(
  library: Library,
  request: { options: object; size: number; control: Control; signal: AbortSignal | undefined },
  work: (draft: NativeDraft) => Promise<T>,
): Promise<T> {
  const { options, size, control, signal } = request;
  const draft = callNow(() => new native.NativeDraft(library.native, JSON.stringify(options), size, control));
  try {
    return await work(draft);
  } catch (thrown) {
    throw toError(thrown, signal);
  } finally {
    await call(() => draft.discard());
  }
}

export interface Reading {
  chunkCount: number;
  /** Adds the processor's vectors. They may be costly, so it is a step of its own. */
  embed(): Promise<void>;
}

/** Extracts and chunks. It gives nothing for an item that needs a type or a processor that is missing. */
export async function read(
  library: Library,
  draft: NativeDraft,
  item: Item,
  signal: AbortSignal | undefined,
  onProcessorFailure = asError,
): Promise<Reading | undefined> {
  const processor = library.processors.for(item);
  const step = <T>(start: () => Promise<T>): Promise<T> => call(start, signal);
  const [canRead, extracts, chunks, embeds] = await step(() =>
    draft.assign(Boolean(processor), processor?.space),
  );
  if (!canRead) return undefined;
  if (!processor) {
    await step(() => draft.extract('null'));
    return { chunkCount: await step(() => draft.chunk('null')), embed: async () => {} };
  }

  const own = <T>(start: () => Promise<T>): Promise<T> =>
    library.turns.lentTo(start).catch(onProcessorFailure);
  const { id, mediaType, category, filename } = item;
  const content = await step(() => draft.content());
  const file: ProcessedFile = { id, content, mediaType, category, filename, signal };
  const custom = processor.extract && extracts ? await own(() => customExtraction(processor, file)) : null;
  await step(() => draft.extract(JSON.stringify(custom)));
  const extraction = processor.chunk && chunks && (custom ?? (await ask(() => draft.extracted())));
  const builtIn = extraction ? await ask(() => draft.builtInChunks()) : [];
  const passages = extraction
    ? await own(() => customChunks(processor, extraction, { ...file, chunks: builtIn }))
    : null;
  const chunkCount = await step(() => draft.chunk(JSON.stringify(passages)));
  const embed = async (): Promise<void> => {
    if (!processor.embed || !embeds || chunkCount === 0) return;
    const cut = await ask(() => draft.chunksWithText());
    const vectors = await own(() => customVectors(processor, cut, file));
    await step(() => draft.addVectors(...vectors));
  };
  return { chunkCount, embed };
}

/** A string that a processor throws must not pass for a failure of the binding. */
function asError(thrown: unknown): never {
  throw typeof thrown === 'string' ? new Error(thrown) : thrown;
}

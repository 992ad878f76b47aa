// A caller's own steps of the pipeline: which file gets which, and the checks of what they return.

import { unlessAborted } from '../../../common/lib/control.js';
import { codedError, wrongValue } from '../../../common/lib/errors.js';
import type { Category, Extraction, Item, Passage, ProcessedFile, Processor } from '../index.js';
import * as check from './arguments.js';
import { metadata } from './labels.js';

interface Registered {
  processor: Processor;
  categories: Category[];
  mediaTypes: string[];
}

export class Processors {
  readonly #latestFirst: Registered[] = [];

  /** `believe` gives the media types in the form that items have. */
  register(processor: Processor, believe: (mediaTypes: string[]) => string[]): void {
    check.object('processor', processor);
    const categories = check.listOf(check.category)('categories', processor.categories ?? []);
    const mediaTypes = check.listOf(check.text)('mediaTypes', processor.mediaTypes ?? []);
    const steps = (['extract', 'chunk', 'embed'] as const).filter((step) => processor[step] !== undefined);
    for (const step of steps) check.callback(step, processor[step]);
    const lacks = (what: string): Error =>
      codedError('ERR_INVALID_ARG_VALUE', `A processor needs ${what}`, TypeError);
    if (categories.length + mediaTypes.length === 0) throw lacks('categories or mediaTypes');
    if (steps.length === 0) throw lacks('extract, chunk or embed');
    if (Boolean(processor.embed) !== (processor.space !== undefined))
      throw lacks('both embed and space, or neither');
    check.optional(check.nonEmptyText, 'space', processor.space);
    this.#latestFirst.unshift({ processor, categories, mediaTypes: believe(mediaTypes) });
  }

  /** One for the media type outranks one for the category. */
  for({ mediaType, category }: Item): Processor | undefined {
    const byType = this.#latestFirst.find((it) => it.mediaTypes.includes(mediaType));
    return (byType ?? this.#latestFirst.find((it) => it.categories.includes(category)))?.processor;
  }
}

/** A failure costs the file a warning, as that of a built-in parser does. */
export async function customExtraction(processor: Processor, file: ProcessedFile): Promise<Extraction> {
  const { mediaType, category, signal } = file;
  const nothing: Extraction = { mediaType, category, text: '', metadata: {}, warnings: [] };
  try {
    const given = check.object(
      'its result',
      await unlessAborted(processor.extract?.(file.content, file), signal),
    );
    const text = check.text('text', given.text ?? '');
    const warnings = check.listOf(check.text)('warnings', given.warnings ?? []);
    if (!text.trim() && warnings.length === 0 && !processor.chunk && !processor.embed)
      warnings.push('NO_TEXT: The processor found no text in the file.');
    return { ...nothing, text, warnings, metadata: metadata('metadata', given.metadata ?? {}) };
  } catch (error) {
    if (signal?.aborted) throw error;
    const cause = check.text('message', String(Object(error).message ?? error));
    return { ...nothing, warnings: [`PROCESSOR_FAILED: The processor failed on this file: ${cause}`] };
  }
}

function rows(name: string, value: unknown): [number, number] {
  const [first, last, ...more] = check.listOf(check.integer(1, Number.MAX_SAFE_INTEGER))(name, value);
  if (!first || !last || first > last || more.length > 0) throw wrongValue(name, '[first, last]', value);
  return [first, last];
}

function seconds(name: string, value: unknown): number {
  if (typeof value !== 'number' || !Number.isFinite(value) || value < 0)
    throw wrongValue(name, 'a number of seconds', value);
  return value;
}

export async function customChunks(
  processor: Processor,
  extraction: Extraction,
  file: ProcessedFile & { chunks: Passage[] },
): Promise<Passage[]> {
  let from = 0;
  const passage = (name: string, value: unknown): Passage => {
    const given = check.fields(name, typeof value === 'string' ? { text: value } : value, {
      text: check.text,
      start: check.uint32,
      end: check.uint32,
      page: check.uint32,
      sheet: check.text,
      rows,
      startSeconds: seconds,
      endSeconds: seconds,
      bbox: check.bbox,
    });
    const text = check.string(`${name}.text`, given.text);
    const start = given.start ?? extraction.text.indexOf(text, from);
    if (start < 0) return { ...given, text, start: from, end: from };
    from = Math.min(start + 1, extraction.text.length);
    return { ...given, text, start, end: given.end ?? start + text.length };
  };
  return check.listOf(passage)(
    "The processor's chunks",
    await unlessAborted(processor.chunk?.(extraction, file), file.signal),
  );
}

/** One after the other, with their dimension. */
export async function customVectors(
  processor: Processor,
  chunks: Passage[],
  file: ProcessedFile,
): Promise<[Float32Array, number]> {
  const name = "The processor's vectors";
  const texts = chunks.map((chunk) => chunk.text);
  const given = await unlessAborted(processor.embed?.(texts, { ...file, chunks }), file.signal);
  const vectors = check.listOf(check.vector)(name, given);
  if (vectors.length !== texts.length)
    throw wrongValue("The number of the processor's vectors", `${texts.length}`, vectors.length);
  const dimension = vectors[0]?.length ?? 0;
  const values = new Float32Array(dimension * vectors.length);
  for (const [index, vector] of vectors.entries()) {
    if (vector.length !== dimension)
      throw wrongValue(`${name}[${index}].length`, `${dimension}`, vector.length);
    values.set(vector, index * dimension);
  }
  return [values, dimension];
}

// Reads what callers pass as a stream or a list, and lets go of it when the call fails.

import { Readable } from 'node:stream';
import { unlessAborted } from './control.js';
import { codedError, wrongType } from './errors.js';

export interface Source {
  next(): IteratorResult<unknown> | PromiseLike<IteratorResult<unknown>>;
  /** Never waits and never throws: a stalled source must not hold up the error. */
  release(): void;
}

/** Generators cannot tell whether they have run. */
const startedIterators = new WeakSet<object>();

/** A source that was used up is refused, since it would pass for an empty one. */
export function openSource(name: string, value: unknown): Source {
  const wasRead = startedIterators.has(value as object) || isDisturbed(value);
  const source = openAny(name, value);
  if (!wasRead) return source;
  let hasItems = false;
  return {
    release: source.release,
    async next() {
      const result = await source.next();
      hasItems ||= !result.done;
      if (hasItems) return result;
      throw codedError('ERR_INVALID_STATE', `${name} was read before, and has nothing left`);
    },
  };
}

function isDisturbed(value: unknown): boolean {
  // Not every runtime has the function.
  return Boolean(value && Readable.isDisturbed?.(value as Readable));
}

function openAny(name: string, value: unknown): Source {
  const source = Object(value);
  const isCollection = typeof value === 'object' && !ArrayBuffer.isView(value) && !(source instanceof String);
  if (isCollection && typeof source.getReader === 'function') return openWebStream(source);
  const iterate = isCollection && (source[Symbol.asyncIterator] ?? source[Symbol.iterator]);
  if (typeof iterate !== 'function') throw wrongType(name, 'an iterable or async iterable object', value);
  const iterator: AsyncIterator<unknown> = iterate.call(source);
  if (iterator === source) startedIterators.add(source);
  return {
    next: () => iterator.next(),
    release() {
      // A Node stream's iterator ends it only when it was started and is not waiting for data.
      if (typeof source.pipe === 'function') quietly(() => destroy(source));
      quietly(() => iterator.return?.());
    },
  };
}

function destroy(stream: Readable & { socket?: unknown; method?: unknown }): void {
  // As in `pipeline`, a server's request gives up its socket first, so the server can still answer.
  if (typeof stream.method === 'string' && stream.socket) stream.socket = null;
  stream.on('error', () => {}).destroy();
}

// Its iterator could not be cancelled while a read is waiting.
function openWebStream(stream: ReadableStream<unknown>): Source {
  const reader = stream.getReader();
  return {
    async next() {
      const result = await reader.read();
      if (result.done) reader.releaseLock();
      return result as IteratorResult<unknown>;
    },
    release() {
      quietly(() => reader.cancel());
      quietly(() => reader.releaseLock());
    },
  };
}

async function quietly(action: () => unknown): Promise<void> {
  try {
    await action();
  } catch {
    // The call is failing already, with the error that matters.
  }
}

/** Passes each item to `take`, and waits for what it returns. */
export async function drain(
  source: Source,
  signal: AbortSignal | undefined,
  take: (item: unknown) => Promise<void> | void,
): Promise<void> {
  for (;;) {
    const { done, value } = await unlessAborted(source.next(), signal);
    if (done) return;
    const taking = take(value);
    if (taking) await taking;
  }
}

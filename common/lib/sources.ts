// Reads what callers pass as a stream or a list, and lets go of it when the call fails.

import { Readable } from 'node:stream';
import { unlessAborted } from './control.js';
import { discardRest, discardSome, isEndOfPipe, isServerRequest } from './discard.js';
import { codedError, wrongType } from './errors.js';

export interface Source {
  next(): IteratorResult<unknown> | PromiseLike<IteratorResult<unknown>>;
  /**
   * Never waits and never throws: a stalled source must not hold up the error. After a refusal, a
   * stream that may wrap an HTTP request is read on first, since ending it would jam the connection.
   */
  release(wasRefused?: boolean): void;
}

/**
 * The streams and iterators that calls have taken. One that is `taken` is being read, or was left
 * in the middle. One that has `ended` may start over, or may never have been read.
 */
const oneShots = new WeakMap<object, 'taken' | 'ended'>();

/** Refuses a source that would pass for a shorter or an empty one, and leaves it to its first reader. */
export function openSource(name: string, value: unknown): Source {
  const { source, oneShot } = openAny(name, value);
  let mustHaveItems = oneShots.has(oneShot) || isDisturbed(oneShot);
  let hasBegun = false;
  oneShots.set(oneShot, 'taken');
  return {
    release(wasRefused) {
      // A stream may now be losing its start, and the rest must not pass for the whole.
      if (!hasBegun && !('pipe' in oneShot)) oneShots.set(oneShot, 'ended');
      source.release(wasRefused);
    },
    async next() {
      hasBegun = true;
      const result = await source.next();
      mustHaveItems &&= Boolean(result.done);
      if (result.done) oneShots.set(oneShot, 'ended');
      if (mustHaveItems) throw invalidState(`${name} was read before, and has nothing left`);
      return result;
    },
  };
}

function isDisturbed(value: unknown): boolean {
  // Not every runtime has the function.
  return Boolean(Readable.isDisturbed?.(value as Readable));
}

function invalidState(message: string): Error {
  return codedError('ERR_INVALID_STATE', message);
}

function requireFree(name: string, candidate: object & { locked?: unknown }): void {
  if (oneShots.get(candidate) === 'taken' || candidate.locked === true)
    throw invalidState(`${name} was given to another reader, and can be read only once`);
}

/** `oneShot` is the object that holds the position. A collection makes a new one each time. */
function openAny(name: string, value: unknown): { source: Source; oneShot: object } {
  const given = Object(value);
  requireFree(name, given);
  const isCollection = typeof value === 'object' && !ArrayBuffer.isView(value) && !(given instanceof String);
  if (isCollection && typeof given.getReader === 'function')
    return { source: openWebStream(given), oneShot: given };
  const iterate = isCollection && (given[Symbol.asyncIterator] ?? given[Symbol.iterator]);
  if (typeof iterate !== 'function') throw wrongType(name, 'an iterable or async iterable object', value);
  if (typeof given.pipe === 'function') return { source: openNodeStream(name, given), oneShot: given };
  const iterator: AsyncIterator<unknown> = iterate.call(given);
  requireFree(name, iterator);
  const source = { next: () => iterator.next(), release: () => void quietly(() => iterator.return?.()) };
  return { source, oneShot: iterator };
}

function openNodeStream(name: string, stream: Readable): Source {
  const isRequest = isServerRequest(stream);
  const iterator = isRequest ? stream.iterator({ destroyOnReturn: false }) : stream[Symbol.asyncIterator]();
  // Node announces each chunk, whoever takes it. Unlike `on`, this starts no flow.
  let missed = 0;
  if (stream[Symbol.asyncIterator] === Readable.prototype[Symbol.asyncIterator])
    stream.prependListener('data', () => missed++);
  function destroy(): void {
    quietly(() => {
      stream.on('unpipe', (origin) => isServerRequest(origin) && discardRest(origin));
      // Its iterator ends it only when it was started and is not waiting for data.
      stream.on('error', () => {}).destroy();
    });
    quietly(() => iterator.return?.());
  }
  return {
    async next() {
      const result = await iterator.next();
      if (!result.done) missed--;
      else if (missed > 0) throw invalidState(`Another reader took a part of ${name}`);
      return result;
    },
    release(wasRefused) {
      if (isRequest) quietly(() => iterator.return?.()).then(() => discardRest(stream));
      else if (wasRefused && isEndOfPipe(stream)) discardSome(() => iterator.next()).then(destroy);
      else destroy();
    },
  };
}

// Its iterator could not be cancelled while a read is waiting.
function openWebStream(stream: ReadableStream<unknown>): Source {
  const reader = stream.getReader();
  let hasEnded = false;
  async function cancel(reason?: unknown): Promise<void> {
    quietly(() => reader.cancel(reason));
    quietly(() => reader.releaseLock());
  }
  return {
    async next() {
      const result = await reader.read();
      hasEnded = result.done;
      if (hasEnded) reader.releaseLock();
      return result as IteratorResult<unknown>;
    },
    release(wasRefused) {
      if (!wasRefused || hasEnded) return void cancel();
      // A caller may clean up after the failure, and the stream's own `cancel` fails while it is locked.
      Reflect.defineProperty(stream, 'cancel', { value: cancel, configurable: true, writable: true });
      discardSome(() => reader.read()).then(() => {
        cancel();
        Reflect.deleteProperty(stream, 'cancel');
      });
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

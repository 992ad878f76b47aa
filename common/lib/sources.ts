// Reads what callers pass as a stream or a list, and lets go of it when the call fails.

import { Readable } from 'node:stream';
import { unlessAborted } from './control.js';
import { codedError, wrongType } from './errors.js';

export interface Source {
  next(): IteratorResult<unknown> | PromiseLike<IteratorResult<unknown>>;
  /** Never waits and never throws: a stalled source must not hold up the error. */
  release(): void;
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
    release() {
      if (!hasBegun) oneShots.set(oneShot, 'ended');
      source.release();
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
  return {
    async next() {
      const result = await iterator.next();
      if (!result.done) missed--;
      else if (missed > 0) throw invalidState(`Another reader took a part of ${name}`);
      return result;
    },
    release() {
      if (isRequest) return void quietly(() => iterator.return?.()).then(() => discardRest(stream));
      quietly(() => {
        stream.on('unpipe', (origin) => isServerRequest(origin) && discardRest(origin));
        // Its iterator ends it only when it was started and is not waiting for data.
        stream.on('error', () => {}).destroy();
      });
      quietly(() => iterator.return?.());
    },
  };
}

/** Of HTTP/1 or HTTP/2. To destroy one would leave its client without an answer, or its connection stuck. */
function isServerRequest(
  stream: Readable & { socket?: unknown; method?: unknown; respond?: unknown },
): boolean {
  const isRequest =
    (typeof stream.method === 'string' && stream.socket) || typeof stream.respond === 'function';
  return Boolean(isRequest) && stream instanceof Readable;
}

/** As Node does with a body that nobody reads, so that the connection can serve its next request. */
function discardRest(request: Readable): void {
  const ignore = (): void => {};
  request.on('error', ignore).on('data', ignore).resume();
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

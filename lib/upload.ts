// Hands content to the binding in copies of bounded size, so that the event loop never stalls.

import { throwIfAborted, unlessAborted } from '../common/lib/control.js';
import { call, callNow, codedError } from '../common/lib/errors.js';
import { drain, type Source } from '../common/lib/sources.js';
import * as check from './arguments.js';
import { Budget } from './budget.js';
import type { Committed, Upload } from './native.js';

const MIB = 1 << 20;
/** Content up to this size is copied in one step. */
const ONE_COPY = 4 * MIB;
/** Larger batches are a little faster, but their copy can hold the event loop for over 5 ms. */
const BUFFER_BATCH = MIB;
const STREAM_BATCH = { most: MIB, least: MIB / 8, forAll: 16 * MIB };

/** The two ways into one file of the binding. */
export interface Destination {
  put(content: Uint8Array): Promise<Committed>;
  upload(sizeHint?: number): Upload;
  /** Awaited before a write takes from a budget, so that one which must wait holds up no other. */
  ready?(): Promise<void>;
}

/** Bounds the memory of the copies. Each kind of store has its own, so a slow one holds up no other. */
export class Uploader {
  private readonly smallBytes = new Budget(32 * MIB);
  private readonly mediumBytes = new Budget(32 * MIB);
  private readonly largeUploads = new Budget(4);
  /** Room for copies made before their destination is ready. Nothing ever waits for it. */
  private earlyBytes = 32 * MIB;

  /** Unless many writes are under way, content up to 4 MiB is copied before this returns. */
  async send(
    content: string | Uint8Array,
    destination: Destination,
    signal?: AbortSignal,
  ): Promise<Committed> {
    const { length } = content;
    const isLarge = length > (typeof content === 'string' ? MIB : ONE_COPY);
    const budget = isLarge ? this.largeUploads : length > MIB / 4 ? this.mediumBytes : this.smallBytes;
    const amount = isLarge ? 1 : length;
    // Text is encoded only when it is sent, or each waiting call would hold a copy of it.
    const put = (): Promise<Committed> =>
      destination.put(typeof content === 'string' ? Buffer.from(content) : stillWhole(content, length));
    if (destination.ready && !isLarge && length <= this.earlyBytes) {
      this.earlyBytes -= length;
      try {
        return await call(put, signal);
      } finally {
        this.earlyBytes += length;
      }
    }
    if (destination.ready) await destination.ready();
    const turn = budget.take(amount);
    if (turn) await awaitTurn(turn, () => budget.giveBack(amount), signal);
    try {
      if (!isLarge) return await call(put, signal);
      // A string has at least as many bytes as it has code units.
      const batches = new Batches(
        callNow(() => destination.upload(length)),
        () => BUFFER_BATCH,
        signal,
      );
      return await batches.finishAfter(() => batches.add(content, length));
    } finally {
      budget.giveBack(amount);
    }
  }
}

export const localUploader = new Uploader();

async function awaitTurn(turn: Promise<void>, passOn: () => void, signal?: AbortSignal): Promise<void> {
  try {
    await unlessAborted(turn, signal);
  } catch (aborted) {
    turn.then(passOn);
    throw aborted;
  }
}

let openStreams = 0;

/** Streams cannot wait for a budget, as a stalled one would keep its share. Their batches shrink instead. */
function streamBatchSize(): number {
  const { most, least, forAll } = STREAM_BATCH;
  return Math.min(most, Math.max(least, Math.floor(forAll / openStreams)));
}

export async function sendStream(
  source: Source,
  destination: Destination,
  maxBytes = Infinity,
  signal?: AbortSignal,
): Promise<Committed> {
  const batches = new Batches(
    callNow(() => destination.upload()),
    streamBatchSize,
    signal,
    maxBytes,
  );
  openStreams++;
  try {
    return await batches.finishAfter(() =>
      drain(batches.untilFailure(source), signal, (item) => {
        const chunk = check.content('A chunk of the source', item);
        return batches.add(chunk, chunk.length);
      }),
    );
  } finally {
    openStreams--;
  }
}

function stillWhole<T extends string | Uint8Array>(content: T, length: number): T {
  if (content.length >= length) return (content.length > length ? content.slice(0, length) : content) as T;
  throw codedError('ERR_INVALID_STATE', 'The content was transferred or shrunk before it was stored');
}

/** Fills one batch while the one before is written. */
class Batches {
  private filled = 0;
  private total = 0;
  private sending: Promise<void> | undefined;
  private onFailure: ((error: unknown) => void) | undefined;
  /** The first half of a character, whose second half is in the next string. */
  private heldBack = '';

  constructor(
    private readonly upload: Upload,
    private readonly batchSize: () => number,
    private readonly signal: AbortSignal | undefined,
    private readonly maxBytes = Infinity,
  ) {}

  async finishAfter(feed: () => Promise<void>): Promise<Committed> {
    try {
      await feed();
      this.endText();
      await this.sending;
      return await call(() => this.upload.finish(), this.signal);
    } catch (error) {
      await this.sending?.catch(() => {});
      await call(() => this.upload.discard());
      throw error;
    }
  }

  /** A failed write must not wait for a slow source's next chunk to be noticed. */
  untilFailure(source: Source): Source {
    const next = (): Promise<IteratorResult<unknown>> =>
      new Promise((resolve, reject) => {
        this.onFailure = reject;
        Promise.resolve(source.next()).then(resolve, reject);
      });
    return { next, release: source.release };
  }

  async add(content: string | Uint8Array, length: number): Promise<void> {
    for (let start = 0; start < length; ) {
      // Encoding is slower than copying, so text goes in smaller steps.
      const room = Math.max(this.batchSize() - this.filled, 1);
      const end = Math.min(length, start + (typeof content === 'string' ? Math.min(room, MIB / 2) : room));
      if (typeof content === 'string') {
        this.appendText(content.slice(start, end));
      } else {
        this.endText();
        if (content.length < end) stillWhole(content, length);
        this.append(content.subarray(start, end));
      }
      start = end;
      if (this.filled >= this.batchSize() || this.total > this.maxBytes) await this.sendBatch();
    }
  }

  private appendText(next: string): void {
    const text = this.heldBack + next;
    const endsInHalf = (text.charCodeAt(text.length - 1) & 0xfc00) === 0xd800;
    this.heldBack = endsInHalf ? text.slice(-1) : '';
    this.append(Buffer.from(endsInHalf ? text.slice(0, -1) : text));
  }

  private endText(): void {
    if (this.heldBack) this.append(Buffer.from(this.heldBack));
    this.heldBack = '';
  }

  private append(bytes: Uint8Array): void {
    this.upload.append(bytes);
    this.filled += bytes.length;
    this.total += bytes.length;
  }

  private async sendBatch(): Promise<void> {
    await this.sending;
    throwIfAborted(this.signal);
    this.filled = 0;
    this.sending = call(() => this.upload.send(), this.signal);
    this.sending.catch((error) => this.onFailure?.(error));
    // This batch will be refused, so read no further.
    if (this.total > this.maxBytes) await this.sending;
  }
}

// Decides when an ingest may go on.

import { AsyncLocalStorage } from 'node:async_hooks';
import { unlessAborted } from '../../../common/lib/control.js';

/** Each holds descriptors, a copy of its content on disk, and its text in memory. */
const INGESTS_AT_ONCE = 16;

const lender = new AsyncLocalStorage<Turns>();

export class Turns {
  #free = INGESTS_AT_ONCE;
  readonly #waiting = new Set<() => void>();
  readonly #latestById = new Map<string, Promise<unknown>>();

  /** Runs `work` once few enough others are running. */
  async amongFew<T>(signal: AbortSignal | undefined, work: () => Promise<T>): Promise<T> {
    if (lender.getStore() === this) return work();
    if (this.#free > 0) this.#free--;
    else await this.#wait(signal);
    try {
      return await work();
    } finally {
      this.#passOn();
    }
  }

  /** Runs a processor's step. What it ingests shares its turn, or all turns could wait for each other. */
  lentTo<T>(step: () => T): T {
    return lender.run(this, step);
  }

  /** Runs `work` after earlier work on the same bytes, so that they are read and embedded once. */
  async alone<T>(id: string, signal: AbortSignal | undefined, work: () => Promise<T>): Promise<T> {
    const earlier = this.#latestById.get(id);
    const outcome = Promise.resolve(unlessAborted(earlier, signal)).then(work);
    const ended = Promise.allSettled([earlier, outcome]).then(() => {
      if (this.#latestById.get(id) === ended) this.#latestById.delete(id);
    });
    this.#latestById.set(id, ended);
    return outcome;
  }

  async #wait(signal: AbortSignal | undefined): Promise<void> {
    let wake = (): void => {};
    const woken = new Promise<void>((resolve) => (wake = resolve));
    this.#waiting.add(wake);
    try {
      await unlessAborted(woken, signal);
    } catch (error) {
      if (!this.#waiting.delete(wake)) this.#passOn();
      throw error;
    }
  }

  #passOn(): void {
    const [next] = this.#waiting;
    if (!next) return void this.#free++;
    this.#waiting.delete(next);
    next();
  }
}

// Runs a library's jobs in this process.

import { clearTimeout, setTimeout } from 'node:timers';
import { call } from '../../../common/lib/errors.js';
import type { JobOptions } from '../index.js';
import * as check from './arguments.js';
import { ingest, type Origin } from './ingest.js';
import { type Control, type NativeJob, native } from './native.js';
import type { Library } from './pipeline.js';
import { Turns } from './turns.js';

const DAY_MS = 24 * 3600_000;
const DEFAULTS: Required<JobOptions> = { concurrency: 2, attempts: 5, leaseMs: 10_000, keepMs: 7 * DAY_MS };
/** How soon it sees the jobs that others add or abandon. */
const POLL_MS = 500;
const LONGEST_CAUSE = 2000;

type Outcome = { done: { duplicate: boolean } } | 'interrupted' | { failed: string };

export function jobOptions(name: string, value: unknown): JobOptions {
  return check.fields(name, value, {
    concurrency: check.integer(0, 16),
    attempts: check.integer(1, 1000),
    leaseMs: check.integer(100, DAY_MS),
    keepMs: check.integer(0, Number.MAX_SAFE_INTEGER),
  });
}

/** A code, a colon and a sentence, whatever a processor threw. */
function causeOf(thrown: unknown): string {
  const { code, message = thrown } = Object(thrown);
  const text = typeof message === 'string' ? message : 'A processor threw something that is not an error';
  const cause = `${typeof code === 'string' ? code : 'ERR_PROCESSOR_FAILED'}: ${text}`;
  return check.text('cause', cause.slice(0, LONGEST_CAUSE));
}

export class JobWorker {
  readonly settings: Required<JobOptions>;
  /** Those of `enqueue`, which must not wait for ingests. */
  readonly arrivals = new Turns();
  readonly #library: Library;
  /** By the job's id. */
  readonly #running = new Map<string, { ended: Promise<void>; interrupt(): void }>();
  readonly #working: Promise<void>;
  #isClosing = false;
  #isWoken = false;
  #endPause = (): void => {};
  #lastTrouble: string | undefined;

  constructor(library: Library, options: JobOptions | undefined) {
    this.#library = library;
    this.settings = { ...DEFAULTS, ...options };
    this.#working = this.settings.concurrency > 0 ? this.#work() : Promise.resolve();
  }

  wake(): void {
    this.#isWoken = true;
    this.#endPause();
  }

  /** Gives the running jobs half a lease to end, and hands back those that need longer. */
  async close(): Promise<void> {
    this.#isClosing = true;
    this.wake();
    const interrupt = (): void => {
      for (const job of this.#running.values()) job.interrupt();
    };
    const timer = setTimeout(interrupt, this.settings.leaseMs / 2);
    await this.#working;
    clearTimeout(timer);
  }

  async #work(): Promise<void> {
    while (!this.#isClosing) {
      // First, so that the caller of `open` can register its processors.
      await this.#pause();
      while (!this.#isClosing && this.#running.size < this.settings.concurrency) {
        const job = await this.#claim();
        if (!job) break;
        // It may be what killed its last worker, so it runs alone and takes no other job with it.
        if (job.wasAbandoned) await this.#idle();
        this.#start(job);
        if (job.wasAbandoned) await this.#idle();
      }
    }
    await this.#idle();
  }

  async #pause(): Promise<void> {
    if (!this.#isWoken) {
      let timer: NodeJS.Timeout | undefined;
      await new Promise<void>((resolve) => {
        this.#endPause = resolve;
        timer = setTimeout(resolve, POLL_MS).unref();
      });
      clearTimeout(timer);
    }
    this.#isWoken = false;
  }

  async #idle(): Promise<void> {
    await Promise.all(Array.from(this.#running.values(), ({ ended }) => ended));
  }

  async #claim(): Promise<NativeJob | null | undefined> {
    try {
      const [rules, running] = [JSON.stringify(this.settings), [...this.#running.keys()]];
      const job = await call(() => native.claimJob(this.#library.native, rules, running));
      this.#lastTrouble = undefined;
      return job;
    } catch (thrown) {
      const error = causeOf(thrown);
      if (error !== this.#lastTrouble) this.#log('error', 'No job could be claimed', { error });
      this.#lastTrouble = error;
      return null;
    }
  }

  #start(job: NativeJob): void {
    const [attempt, ending] = [new AbortController(), new native.Control()];
    const ended = this.#run(job, attempt.signal, ending).then(() => {
      this.#running.delete(job.id);
      this.wake();
    });
    const interrupt = (): void => {
      attempt.abort();
      ending.cancel();
    };
    this.#running.set(job.id, { ended, interrupt });
  }

  async #run(job: NativeJob, signal: AbortSignal, ending: Control): Promise<void> {
    const outcome = await this.#attempt(job, signal);
    if (outcome !== 'interrupted' && 'failed' in outcome)
      this.#log('warn', 'An attempt at a job failed', { jobId: job.id, error: outcome.failed });
    await call(() => job.end(JSON.stringify(outcome), ending)).catch((thrown) =>
      this.#log('error', 'The end of an attempt was not recorded', { jobId: job.id, error: causeOf(thrown) }),
    );
  }

  async #attempt(job: NativeJob, signal: AbortSignal): Promise<Outcome> {
    if (job.refusal) return { failed: job.refusal };
    if (this.#isClosing) return 'interrupted';
    const origin: Origin = { size: 0, send: (draft) => draft.appendJob(job) };
    try {
      const { duplicate } = await ingest(this.#library, origin, { ...JSON.parse(job.options), signal });
      return { done: { duplicate } };
    } catch (thrown) {
      return signal.aborted ? 'interrupted' : { failed: causeOf(thrown) };
    }
  }

  #log(level: 'warn' | 'error', message: string, facts: object): void {
    try {
      this.#library.logger?.[level](message, facts);
    } catch {
      // No caller is there to take the logger's error, and the jobs must go on.
    }
  }
}

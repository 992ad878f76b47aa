// Ties a caller's `signal` and `onProgress` to a running call.

import { clearTimeout, setTimeout } from 'node:timers';
import { abortError, call } from '../common/lib/errors.js';
import type { JobOptions } from '../index.js';
import * as check from './arguments.js';
import { type Control, type Json, native, parse } from './native.js';

const LONGEST_PROGRESS_DELAY_MS = 100;

export function throwIfAborted(signal: AbortSignal | undefined): void {
  if (signal?.aborted) throw abortError(signal);
}

/** Runs `work` with a control that `signal` cancels. */
export async function controlled<T>(
  signal: AbortSignal | undefined,
  work: (control: Control) => Promise<T>,
): Promise<T> {
  throwIfAborted(signal);
  const control = new native.Control();
  const cancel = (): void => control.cancel();
  signal?.addEventListener('abort', cancel);
  try {
    return await work(control);
  } finally {
    signal?.removeEventListener('abort', cancel);
  }
}

/** Waits for something of the caller's, which may never come, or else for the abort. */
export function unlessAborted<T>(
  pending: T | PromiseLike<T>,
  signal: AbortSignal | undefined,
): T | PromiseLike<T> {
  if (!signal) return pending;
  return new Promise((resolve, reject) => {
    const abort = (): void => reject(abortError(signal));
    signal.addEventListener('abort', abort);
    if (signal.aborted) abort();
    Promise.resolve(pending)
      .then(resolve, reject)
      .finally(() => signal.removeEventListener('abort', abort));
  });
}

export function jobOptions(options: JobOptions | undefined): JobOptions {
  const { onProgress, signal } = check.options(options);
  return {
    onProgress: check.optional(check.callback, 'onProgress', onProgress),
    signal: check.optional(check.signal, 'signal', signal),
  };
}

/** Runs a job of the binding and parses its report. */
export async function runJob<T>(
  options: JobOptions | undefined,
  start: (control: Control) => Promise<Json<T>>,
): Promise<T> {
  const { onProgress, signal } = jobOptions(options);
  return controlled(signal, async (control) => {
    const running = call(() => start(control), signal);
    return parse(await (onProgress ? reportProgress(running, control, onProgress) : running));
  });
}

// Polling keeps the callback in the caller's async context, and costs the same for any number of files.
async function reportProgress<T>(
  running: Promise<T>,
  control: Control,
  onProgress: NonNullable<JobOptions['onProgress']>,
): Promise<T> {
  let hasEnded = false;
  let wake = (): void => {};
  const end = (): void => {
    hasEnded = true;
    wake();
  };
  const ended = running.then(end, end);
  let reported = '0,0';
  for (let delay = 1; ; delay = Math.min(2 * delay, LONGEST_PROGRESS_DELAY_MS)) {
    let timer: NodeJS.Timeout | undefined;
    await new Promise<void>((resolve) => {
      wake = resolve;
      timer = setTimeout(resolve, delay);
      if (hasEnded) resolve();
    });
    clearTimeout(timer);
    const isLast = hasEnded;
    if (isLast) await running;
    const [files, bytes] = control.progress();
    try {
      if (isLast || reported !== `${files},${bytes}`) await onProgress({ files, bytes });
    } catch (error) {
      control.cancel();
      await ended;
      throw error;
    }
    if (isLast) return running;
    reported = `${files},${bytes}`;
  }
}

// Ties a caller's `signal` and `onProgress` to a running call.

import { clearTimeout, setTimeout } from 'node:timers';
import { abortError } from './errors.js';

const LONGEST_PROGRESS_DELAY_MS = 100;

interface Cancellable {
  cancel(): void;
}

export function throwIfAborted(signal: AbortSignal | undefined): void {
  if (signal?.aborted) throw abortError(signal);
}

/** Runs `work` with a control that `signal` cancels. */
export async function cancelledBy<Control extends Cancellable, T>(
  signal: AbortSignal | undefined,
  control: Control,
  work: (control: Control) => Promise<T>,
): Promise<T> {
  throwIfAborted(signal);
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

/**
 * Gives `onProgress` each new value of `read`, and the last in any case. Polling keeps the callback in
 * the caller's async context, and costs the same for any number of files.
 */
export async function reportProgress<T, Progress>(
  running: Promise<T>,
  control: Cancellable,
  read: () => Progress,
  atStart: Progress,
  onProgress: (progress: Progress) => unknown,
): Promise<T> {
  let hasEnded = false;
  let wake = (): void => {};
  const end = (): void => {
    hasEnded = true;
    wake();
  };
  const ended = running.then(end, end);
  let reported = JSON.stringify(atStart);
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
    const progress = read();
    const state = JSON.stringify(progress);
    try {
      if (isLast || reported !== state) await onProgress(progress);
    } catch (error) {
      control.cancel();
      await ended;
      throw error;
    }
    if (isLast) return running;
    reported = state;
  }
}

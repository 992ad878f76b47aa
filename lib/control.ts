// Runs the binding's calls under a caller's `signal` and `onProgress`.

import { cancelledBy, reportProgress } from '../common/lib/control.js';
import { call } from '../common/lib/errors.js';
import type { JobOptions } from '../index.js';
import * as check from './arguments.js';
import { type Control, type Json, native, parse } from './native.js';

/** Runs `work` with a control that `signal` cancels. */
export function controlled<T>(
  signal: AbortSignal | undefined,
  work: (control: Control) => Promise<T>,
): Promise<T> {
  return cancelledBy(signal, new native.Control(), work);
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
    if (!onProgress) return parse(await running);
    const read = (): { files: number; bytes: number } => {
      const [files, bytes] = control.progress();
      return { files, bytes };
    };
    return parse(await reportProgress(running, control, read, { files: 0, bytes: 0 }, onProgress));
  });
}

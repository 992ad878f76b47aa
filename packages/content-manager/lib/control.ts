// Runs the binding's calls under a caller's `signal` and `onProgress`.

import { cancelledBy, reportProgress } from '../../../common/lib/control.js';
import { type Control, native } from './native.js';

export function controlled<T>(
  signal: AbortSignal | undefined,
  work: (control: Control) => Promise<T>,
): Promise<T> {
  return cancelledBy(signal, new native.Control(), work);
}

/** Runs `work`, and meanwhile gives `onProgress`, if there is one, each new value of `read`. */
export function watched<T, Progress>(
  control: Control,
  read: () => Progress,
  onProgress: ((progress: Progress) => unknown) | undefined,
  work: () => Promise<T>,
): Promise<T> {
  if (!onProgress) return work();
  const atStart = read();
  return reportProgress(work(), control, read, atStart, onProgress);
}

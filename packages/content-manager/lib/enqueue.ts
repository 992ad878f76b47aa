// Puts content into a library's queue of jobs.

import type { EnqueueOptions } from '../index.js';
import * as check from './arguments.js';
import { controlled } from './control.js';
import { INGEST_OPTIONS, type Origin } from './ingest.js';
import type { NativeDraft } from './native.js';
import { type Library, withDraft } from './pipeline.js';
import type { JobWorker } from './worker.js';

export async function enqueue(
  library: Library,
  worker: JobWorker,
  origin: Origin,
  given: EnqueueOptions | undefined,
): Promise<{ jobId: string }> {
  const { signal, ...options } = check.fields('options', given, INGEST_OPTIONS);
  const receive = async (draft: NativeDraft): Promise<string> => {
    if (origin.isStream) await origin.send(draft, signal);
    return worker.arrivals.amongFew(signal, async () => {
      if (!origin.isStream) await origin.send(draft, signal);
      await draft.identify();
      return draft.enqueue(JSON.stringify(options), worker.settings.keepMs);
    });
  };
  const jobId = await controlled(signal, (control) =>
    withDraft(library, { options, size: origin.size, control, signal }, receive),
  );
  worker.wake();
  return { jobId };
}

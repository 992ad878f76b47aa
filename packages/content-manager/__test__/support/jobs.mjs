import { vi } from 'vitest';

/** Tries `check` until it no longer throws. The limit only ends a hang. */
export const eventually = (check) => vi.waitFor(check, { timeout: 60_000, interval: 10 });

/** The job, once it has one of these statuses. */
export function jobWhen(manager, jobId, statuses = ['done', 'failed']) {
  return eventually(async () => {
    const job = await manager.job(jobId);
    if (!statuses.includes(job.status)) throw new Error(`The job is ${JSON.stringify(job)}`);
    return job;
  });
}

/** A processor of text that waits for `release`, or for its call to be aborted. */
export function heldProcessor() {
  const held = { entered: 0 };
  const released = new Promise((resolve) => (held.release = resolve));
  const extract = async (content, { signal }) => {
    held.entered++;
    await Promise.race([released, new Promise((resolve) => signal?.addEventListener('abort', resolve))]);
    return { text: String(content) };
  };
  return Object.assign(held, { processor: { categories: ['TEXT'], extract } });
}

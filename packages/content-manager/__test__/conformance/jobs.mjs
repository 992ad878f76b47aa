import { Readable } from 'node:stream';
import { text } from 'node:stream/consumers';
import { setTimeout as sleep } from 'node:timers/promises';
import { describe, expect, it } from 'vitest';
import { startChild } from '../../../../common/testing/child.mjs';
import { failureOf, sha256 } from '../../../../common/testing/fixtures.mjs';
import { eventually, heldProcessor, jobWhen } from '../support/jobs.mjs';
import { IN_PROCESS } from '../support/workload.mjs';

const SOUND = { ok: true, problems: [], orphans: 0 };

/** In a child: runs jobs until it is killed. It dies at 'Poison.', freezes at 'Stall.', and never ends 'Slow.'. */
async function work({ ContentManager }, options) {
  const logger = { debug() {}, info() {}, error() {} };
  globalThis.warned = new Promise((resolve) => (logger.warn = (_, { error }) => resolve(error)));
  const manager = await ContentManager.open({ embedding: false, logger, ...options });
  const extract = async (content) => {
    const text = String(content);
    if (text === 'Poison.') setTimeout(() => process.kill(process.pid, 'SIGKILL'), 50);
    if (text === 'Stall.') process.kill(process.pid, 'SIGSTOP');
    if (text === 'Poison.' || text === 'Slow.') await new Promise(() => {});
    await new Promise((resolve) => setTimeout(resolve, text === 'Bystander.' ? 200 : 0));
    return { text };
  };
  manager.registerProcessor({ categories: ['TEXT'], extract });
  return process.pid;
}

export function describeJobs(setUpAny) {
  /** `manager` runs no jobs, and `startWorker` gives one that does. */
  async function setUp() {
    const { manager: unused, open, place } = await setUpAny();
    await unused.close();
    async function startWorker(jobs, processor = IN_PROCESS) {
      const worker = await open({ jobs });
      worker.registerProcessor(processor);
      return worker;
    }
    async function startProcess(jobs) {
      const child = startChild();
      return { ...child, pid: await child.run(work, { ...place, jobs }) };
    }
    return { manager: await startWorker({ concurrency: 0 }), startWorker, startProcess };
  }

  describe('a job', () => {
    it('waits for a worker, and is ingested with its options', async () => {
      const { manager, startWorker } = await setUp();
      const { id: old } = await manager.ingest('Old.');
      const labels = { filename: 'a.md', tags: ['a'], metadata: { n: 1 } };
      const first = await manager.enqueue(Readable.from(['Copper', '.']), { ...labels, replaces: old });
      const second = await manager.enqueue('Copper.', { tags: ['b'], storeBlob: false });
      const id = sha256('Copper.');
      expect(await manager.job(first.jobId)).toEqual({ status: 'queued', attempts: 0 });
      expect(await manager.get(id)).toBeUndefined();
      expect((await manager.stats()).jobs).toEqual({ queued: 2, running: 0, done: 0, failed: 0 });

      const worker = await startWorker({ concurrency: 1 });
      const done = { status: 'done', attempts: 1, contentId: id };
      expect(await jobWhen(manager, first.jobId)).toEqual({ ...done, duplicate: false });
      expect(await jobWhen(manager, second.jobId)).toEqual({ ...done, duplicate: true });
      await worker.close();
      expect(await manager.get(id)).toMatchObject({
        ...labels,
        mediaType: 'text/markdown',
        tags: ['a', 'b'],
      });
      expect(await manager.get(old)).toBeUndefined();
      expect(await manager.verify()).toMatchObject(SOUND);
      for (const unknown of ['0'.repeat(24), '', '\0']) expect(await manager.job(unknown)).toBeUndefined();
    });

    it('is refused with an option that would fail it', async () => {
      const { manager } = await setUp();
      expect((await failureOf(manager.enqueue('Copper.', { chunkSize: 1 }))).message).toMatch(/^chunkSize/);
      expect((await manager.stats()).jobs.queued).toBe(0);
    });

    it('keeps its bytes through a delete and a removal of orphans', async () => {
      const { manager, startWorker } = await setUp();
      const { id } = await manager.ingest('Copper.');
      const { jobId } = await manager.enqueue('Copper.');
      await manager.delete(id);
      expect(await manager.verify({ removeOrphans: true })).toMatchObject({ ...SOUND, removed: 0 });
      await startWorker();
      expect(await jobWhen(manager, jobId)).toMatchObject({ status: 'done', duplicate: false });
      expect(await text(manager.blob(id))).toBe('Copper.');
    });

    it('is run once, among many jobs and workers', async () => {
      const { manager, startWorker } = await setUp();
      const seen = [];
      const extract = (content) => ({ text: seen[seen.push(String(content)) - 1] });
      for (let count = 0; count < 3; count++)
        await startWorker({ concurrency: 4 }, { categories: ['TEXT'], extract });
      const texts = Array.from({ length: 30 }, (_, number) => `Copper ${number}.`);
      for (const { jobId } of await Promise.all(texts.map((it) => manager.enqueue(it))))
        expect(await jobWhen(manager, jobId)).toMatchObject({ status: 'done', attempts: 1 });
      expect(seen.sort()).toEqual(texts.sort());
    });

    it('is tried again, and in the end fails with its cause and keeps nothing', async () => {
      const { manager, startWorker } = await setUp();
      let failures = 0;
      const chunk = ({ text }) => {
        if (text === 'Bad.' || failures++ === 0) throw new Error('No knife');
        return [text];
      };
      const worker = await startWorker({ attempts: 2 }, { ...IN_PROCESS, chunk });
      const [bad, flaky] = [await worker.enqueue('Bad.'), await worker.enqueue('Flaky.')];
      const error = 'ERR_PROCESSOR_FAILED: No knife';
      expect(await jobWhen(manager, bad.jobId)).toEqual({ status: 'failed', attempts: 2, error });
      const done = { status: 'done', attempts: 2, contentId: sha256('Flaky.'), duplicate: false };
      expect(await jobWhen(manager, flaky.jobId)).toEqual(done);
      await worker.close();
      expect(await manager.verify()).toMatchObject({ ...SOUND, checked: 1 });
    });

    it('stays with a worker that lives, and passes on from one that is killed', async () => {
      const { manager, startWorker, startProcess } = await setUp();
      const { jobId } = await manager.enqueue('Slow.');
      const { pid } = await startProcess({ leaseMs: 1000 });
      await jobWhen(manager, jobId, ['running']);
      await startWorker();
      await sleep(1700);
      expect(await manager.job(jobId)).toEqual({ status: 'running', attempts: 1 });
      process.kill(pid, 'SIGKILL');
      expect(await jobWhen(manager, jobId)).toMatchObject({ status: 'done', attempts: 2, duplicate: false });
    });

    it.skipIf(process.platform === 'win32')('cannot be committed by a worker that lost it', async () => {
      const { manager, startWorker, startProcess } = await setUp();
      const { jobId } = await manager.enqueue('Stall.');
      const stalled = await startProcess({ leaseMs: 2000 });
      await jobWhen(manager, jobId, ['running']);
      const held = heldProcessor();
      await startWorker({}, held.processor);
      await eventually(() => expect(held.entered).toBe(1));
      process.kill(stalled.pid, 'SIGCONT');
      expect(await stalled.run(() => globalThis.warned)).toMatch(/^ERR_LEASE_LOST/);
      expect(await manager.get(sha256('Stall.'))).toBeUndefined();
      expect(await manager.job(jobId)).toEqual({ status: 'running', attempts: 2 });
      held.release();
      expect(await jobWhen(manager, jobId)).toMatchObject({ status: 'done', attempts: 2, duplicate: false });
    });

    it('fails if it keeps killing its worker, and takes no other job with it', async () => {
      const { manager, startProcess } = await setUp();
      const [poison, bystander] = [await manager.enqueue('Poison.'), await manager.enqueue('Bystander.')];
      const jobs = { attempts: 2, leaseMs: 400 };
      for (let deaths = 0; deaths < 2; deaths++)
        expect(await (await startProcess(jobs)).ended).toMatchObject({ signal: 'SIGKILL' });
      await startProcess(jobs);
      const error = expect.stringMatching(/^ERR_JOB_ABANDONED: .*attempt 2/);
      expect(await jobWhen(manager, poison.jobId)).toEqual({ status: 'failed', attempts: 2, error });
      expect(await jobWhen(manager, bystander.jobId)).toMatchObject({ status: 'done' });
      await eventually(async () => expect(await manager.verify()).toMatchObject(SOUND));
    });

    it('may end while its manager closes, and is handed back if it takes too long', async () => {
      const { manager, startWorker } = await setUp();
      const held = heldProcessor();
      const hasty = await startWorker({ concurrency: 1, leaseMs: 400 }, held.processor);
      const [first, second] = [await hasty.enqueue('First.'), await hasty.enqueue('Second.')];
      await eventually(() => expect(held.entered).toBe(1));
      await hasty.close();
      expect(await manager.job(first.jobId)).toEqual({ status: 'queued', attempts: 0 });

      const patient = await startWorker({ concurrency: 1, leaseMs: 600_000 }, held.processor);
      await eventually(() => expect(held.entered).toBe(2));
      const closed = patient.close();
      held.release();
      await closed;
      expect(await manager.job(first.jobId)).toMatchObject({ status: 'done', attempts: 1 });
      expect(await manager.job(second.jobId)).toEqual({ status: 'queued', attempts: 0 });
    });

    it('is forgotten some time after its end, and never before', async () => {
      const { manager, startWorker } = await setUp();
      const worker = await startWorker();
      const ended = await worker.enqueue('Ended.');
      await jobWhen(manager, ended.jobId);
      await worker.close();
      const open = await manager.enqueue('Open.');
      expect(await manager.job(ended.jobId)).toMatchObject({ status: 'done' });
      await (await startWorker({ concurrency: 0, keepMs: 0 })).enqueue('Another.');
      expect(await manager.job(ended.jobId)).toBeUndefined();
      expect(await manager.job(open.jobId)).toMatchObject({ status: 'queued' });
    });
  });
}

import { describe, expect, it } from 'vitest';
import { startChild } from '../../../../common/testing/child.mjs';
import { sha256 } from '../../../../common/testing/fixtures.mjs';
import { jobWhen } from '../support/jobs.mjs';
import { openLibrary } from '../support/library.mjs';
import { schemaOf, useServers } from '../support/shared.mjs';

const { postgres, newPlace, isSkipped } = await useServers();

describe.skipIf(isSkipped)('a job in PostgreSQL', () => {
  async function setUp(jobs) {
    const place = newPlace();
    const manager = await openLibrary({ ...place, jobs: { concurrency: 0, ...jobs } });
    return { place, manager, table: `${schemaOf(place)}.jobs` };
  }

  it('is passed over while another has it locked', async () => {
    const { place, manager, table } = await setUp();
    const [first, second] = [await manager.enqueue('First.'), await manager.enqueue('Second.')];
    const release = await postgres.hold(`SELECT FROM ${table} WHERE id = '${first.jobId}' FOR UPDATE`);
    try {
      await openLibrary({ ...place, jobs: { concurrency: 1 } });
      expect(await jobWhen(manager, second.jobId)).toMatchObject({ status: 'done' });
      expect(await manager.job(first.jobId)).toEqual({ status: 'queued', attempts: 0 });
    } finally {
      await release();
    }
    expect(await jobWhen(manager, first.jobId)).toMatchObject({ status: 'done', attempts: 1 });
  });

  it("is taken from a dead worker when its lease runs out by the server's clock, and no sooner", async () => {
    const { place, manager, table } = await setUp();
    const { jobId } = await manager.enqueue('Orphaned.');
    const child = startChild();
    await child.run(async ({ ContentManager }, place) => {
      const worker = await ContentManager.open({ ...place, embedding: false, jobs: { leaseMs: 3_600_000 } });
      worker.registerProcessor({ categories: ['TEXT'], extract: () => process.kill(process.pid, 'SIGKILL') });
    }, place);
    expect(await child.ended).toMatchObject({ signal: 'SIGKILL' });

    const heir = await openLibrary(place);
    await jobWhen(manager, (await heir.enqueue('Later.')).jobId);
    expect(await manager.job(jobId)).toEqual({ status: 'running', attempts: 1 });
    postgres.sql(`UPDATE ${table} SET due = due - interval '1 hour' WHERE id = '${jobId}'`);
    const done = { status: 'done', attempts: 2, contentId: sha256('Orphaned.'), duplicate: false };
    expect(await jobWhen(manager, jobId)).toEqual(done);
  });

  it('can be kept for ever', async () => {
    const { manager } = await setUp({ keepMs: Number.MAX_SAFE_INTEGER, concurrency: 1 });
    const { jobId } = await manager.enqueue('First.');
    await jobWhen(manager, jobId);
    await manager.enqueue('Second.');
    expect(await manager.job(jobId)).toMatchObject({ status: 'done' });
  });
});

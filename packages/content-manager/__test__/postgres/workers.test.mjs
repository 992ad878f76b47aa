// Workers and servers while their catalog or their store cannot be reached.

import { setTimeout as sleep } from 'node:timers/promises';
import { describe, expect, it } from 'vitest';
import { cut, slowDown, startProxy } from '../../../../__test__/support/s3-proxy.mjs';
import { recordingLogger, sha256, temporaryFolder } from '../../../../common/testing/fixtures.mjs';
import { createHandler } from '../../index.mjs';
import { eventually, heldProcessor, jobWhen } from '../support/jobs.mjs';
import { openLibrary } from '../support/library.mjs';
import { useServers } from '../support/shared.mjs';

const { postgres, s3, isSkipped } = await useServers({ withS3: true });

/** While its database has another name, each call fails at once, as it does late in a long outage. */
function newPlace(database) {
  postgres.sql(`CREATE DATABASE ${database}`);
  const rename = (from, to) =>
    postgres.sql(`ALTER DATABASE ${from} ALLOW_CONNECTIONS false;
      SELECT pg_terminate_backend(pid, 60000) FROM pg_stat_activity WHERE datname = '${from}';
      ALTER DATABASE ${from} RENAME TO ${to}; ALTER DATABASE ${to} ALLOW_CONNECTIONS true`);
  return {
    place: { catalog: postgres.url({ database }), store: { basePath: temporaryFolder() } },
    hide: () => rename(database, `${database}_hidden`),
    show: () => rename(`${database}_hidden`, database),
  };
}

async function startHeldJob(options) {
  const held = heldProcessor();
  const manager = await openLibrary(options);
  manager.registerProcessor(held.processor);
  const { jobId } = await manager.enqueue('Copper.');
  await eventually(() => expect(held.entered).toBe(1));
  return { held, manager, jobId };
}

it.skipIf(isSkipped)('an outage of the store is not the last attempt of a job', async () => {
  const proxy = await startProxy(s3.endpoint);
  const store = s3.config({ endpoint: proxy.endpoint, maxRetries: 0 });
  const manager = await openLibrary({ catalog: postgres.url(), store, jobs: { attempts: 1 } });
  proxy.on('get', cut);
  proxy.on('get', slowDown);
  const { jobId } = await manager.enqueue('Copper.');
  expect(await jobWhen(manager, jobId)).toMatchObject({ status: 'done', attempts: 3 });
});

describe.skipIf(isSkipped)('an outage of the catalog', () => {
  it('is not the last attempt of a job, and the worker goes on by itself', async () => {
    const [{ place, hide, show }, logger] = [newPlace('long'), recordingLogger()];
    const { held, manager, jobId } = await startHeldJob({ ...place, logger, jobs: { attempts: 1 } });
    hide();
    held.release();
    const error = expect.stringMatching(/^ERR_CATALOG_UNAVAILABLE/);
    await eventually(() => {
      expect(logger.lines).toContainEqual(['warn', 'An attempt at a job failed', { jobId, error }]);
      expect(logger.lines).toContainEqual(['error', 'No job could be claimed', { error }]);
    });
    const response = await createHandler(manager)(new Request('http://localhost/content'));
    expect([response.status, (await response.json()).code]).toEqual([503, 'ERR_CATALOG_UNAVAILABLE']);
    show();
    expect(await jobWhen(manager, jobId)).toMatchObject({ status: 'done', contentId: sha256('Copper.') });
    expect(await manager.verify()).toMatchObject({ ok: true, orphans: 0 });
  });

  it('does not keep a manager from closing, and its job passes on', async () => {
    const { place, hide, show } = newPlace('closing');
    const { manager, jobId } = await startHeldJob({ ...place, jobs: { leaseMs: 400 } });
    hide();
    await manager.close();
    show();
    expect(await jobWhen(await openLibrary(place), jobId)).toMatchObject({ status: 'done' });
  });

  it('shows in /health, and takes no job from its worker even if it outlasts a lease', async () => {
    const options = { ...newPlace('restart').place, jobs: { attempts: 1, leaseMs: 1000 } };
    const { held, manager, jobId } = await startHeldJob(options);
    await openLibrary({ ...options, jobs: { attempts: 1, leaseMs: 60_000 } });
    await postgres.crash();
    // This takes longer than the lease.
    const health = await createHandler(manager)(new Request('http://localhost/health'));
    const failure = { ok: false, code: 'ERR_CATALOG_UNAVAILABLE', message: 'The catalog cannot be read' };
    expect([health.status, await health.json()]).toEqual([503, failure]);
    await postgres.start();
    // Both workers look for jobs meanwhile.
    await sleep(1000);
    held.release();
    expect(await jobWhen(manager, jobId)).toMatchObject({ status: 'done', attempts: 1 });
  });
});

// Whatever happens, an acknowledged change stays, and an item is whole or absent.

import { execFileSync } from 'node:child_process';
import { cpSync, rmSync, statfsSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { startChild } from '../../../../common/testing/child.mjs';
import { failureOf, filesUnder, temporaryFolder } from '../../../../common/testing/fixtures.mjs';
import {
  mountDisk,
  mountTmpfs,
  requires,
  requiresFileSystem,
  requiresRoot,
} from '../../../../common/testing/mounts.mjs';
import { canShim, startShimmedChild } from '../../../../common/testing/shim.mjs';
import { openLibrary } from '../support/library.mjs';
import { startService } from '../support/service.mjs';
import { idOf, wholeDocuments } from '../support/wholeness.mjs';
import { documentOf, IN_PROCESS, optionsOf, randomOf } from '../support/workload.mjs';

/** A manager in `child`, driven from here. */
async function managerIn(child, options) {
  await child.run(async ({ ContentManager, IN_PROCESS }, options) => {
    await globalThis.manager?.close();
    globalThis.manager = await ContentManager.open(options);
    globalThis.manager.registerProcessor(IN_PROCESS);
  }, options);
  const call = (...args) => child.run((_, method, ...rest) => globalThis.manager[method](...rest), ...args);
  return {
    call,
    ingest: (number, more) => call('ingest', documentOf(number), { ...optionsOf(number), ...more }),
    delete: (number) => call('delete', idOf(number)),
  };
}

/** Opens the library as after a restart, and gives the documents in it. */
async function afterRestart(options) {
  const manager = await openLibrary(options);
  const found = await wholeDocuments(manager).finally(() => manager.close());
  expect(filesUnder(options.path).filter((name) => name.startsWith('incoming/'))).toEqual([]);
  return found;
}

/** Ingests documents in four lanes, deletes every third, and notes what was acknowledged. */
function startChurn(manager, ledger, onStep) {
  const lane = async () => {
    for (let isDone = false; !isDone; isDone = onStep()) {
      const number = ledger.next++;
      await manager.ingest(number);
      if (number % 3 > 0) ledger.kept.push(number);
      else await manager.delete(number).then(() => ledger.deleted.push(number));
    }
  };
  return Promise.all([lane(), lane(), lane(), lane()]);
}

function expectToHonour(found, { kept, deleted }) {
  expect(found).toEqual(expect.arrayContaining(kept));
  expect(found.filter((number) => deleted.includes(number))).toEqual([]);
}

describe('at each call on a file', () => {
  requires('glibc', canShim);

  it.for(['kill', 'EIO'])('%s leaves one whole version', async (action) => {
    const [embedding, template] = [(await startService()).model(), temporaryFolder()];
    const first = await openLibrary({ path: template, embedding });
    for (const number of [1, 2]) await first.ingest(documentOf(number), optionsOf(number));
    await first.close();
    const states = new Set();
    let child;
    for (let skip = 0, wasHit = true; wasHit; skip++) {
      const options = { path: temporaryFolder(), embedding };
      cpSync(template, options.path, { recursive: true });
      if (!child || action === 'kill') child = startShimmedChild();
      const manager = await managerIn(child, options);
      child.inject({ path: options.path, skip, times: 1, action });
      let allowed = ['1,2', '2,3'];
      try {
        await manager.ingest(3, { replaces: idOf(1) });
        allowed = ['2,3', '3'];
        await manager.delete(2);
        allowed = ['3'];
      } catch (error) {
        expect(error.signal ?? error.code).toBe(action === 'kill' ? 'SIGKILL' : 'EIO');
      }
      wasHit = child.hits().length > 0;
      child.inject();
      const state = String(await afterRestart(options));
      expect(allowed, `after call ${skip}`).toContain(state);
      states.add(state);
    }
    expect([...states].sort()).toEqual(['1,2', '2,3', '3']);
  });

  it.for(['kill', 'EIO'])('a commit whose flush met %s never comes back without its blob', async (action) => {
    const options = { path: temporaryFolder(), embedding: (await startService()).model() };
    const [victim, survivor] = [startShimmedChild(), startChild()];
    await (await managerIn(survivor, options)).ingest(1);
    const manager = await managerIn(victim, options);
    victim.inject({ calls: ['fsync', 'fdatasync'], path: 'catalog.sqlite-wal', times: 1, action });
    await failureOf(manager.ingest(2));
    // Its sweep frees the blob. Then nobody closes the catalog, so the next to open it replays its log.
    await survivor.run(async ({ ContentManager }, options) => {
      globalThis.sweeper = await ContentManager.open(options);
    }, options);
    for (const child of [victim, survivor]) {
      if (child !== victim || action !== 'kill')
        await failureOf(child.run(() => process.kill(process.pid, 'SIGKILL')));
    }
    expect(await afterRestart(options)).toEqual([1]);
  });
});

it('SIGKILL in the middle of many ingests loses nothing, and another process goes on', async () => {
  const options = { path: temporaryFolder(), embedding: (await startService()).model() };
  const [ledger, survivor] = [{ next: 0, kept: [], deleted: [] }, await openLibrary(options)];
  for (let round = 0; round < 6; round++) {
    const child = startChild();
    const [manager, pid] = [await managerIn(child, options), await child.run(() => process.pid)];
    let steps = 3 + round;
    await startChurn(manager, ledger, () => --steps === 0 && process.kill(pid, 'SIGKILL') && false).catch(
      () => {},
    );
    expect(await child.ended).toMatchObject({ signal: 'SIGKILL' });
    const found = await afterRestart(options);
    expectToHonour(found, ledger);
    expect(await wholeDocuments(survivor)).toEqual(found);
  }
  expect(ledger.kept.length).toBeGreaterThan(15);
});

it('four processes make, fill, empty and sweep one library', async () => {
  const options = { path: join(temporaryFolder(), 'new'), embedding: (await startService()).model() };
  const children = [0, 1, 2, 3].map(() => startChild());
  await Promise.all(children.map((child) => child.run(() => {})));
  const managers = await Promise.all(children.map((child) => managerIn(child, options)));
  const own = [];
  const work = async (manager, who) => {
    const random = randomOf(who);
    for (let step = 0; step < 25; step++) {
      const number = 100 * (who + 1) + step;
      await Promise.all([
        manager.ingest(number),
        manager.ingest(random(2)),
        manager.delete(random(2)),
        manager.ingest(50, { tags: ['tag50', `by${number}`] }),
      ]);
      own.push(number);
      const other = managers[(who + 1) % 4];
      expect(await other.call('search', `doc${number}`, { k: 1, mode: 'text' })).toMatchObject([
        { contentId: idOf(number) },
      ]);
      if (step % 5 === 0)
        expect(await manager.call('verify', { removeOrphans: true })).toMatchObject({ problems: [] });
    }
  };
  await Promise.all(managers.map(work));
  expect((await afterRestart(options)).filter((number) => number > 1)).toEqual([
    50,
    ...own.sort((a, b) => a - b),
  ]);
  expect((await managers[0].call('get', idOf(50))).tags).toHaveLength(101);
});

describe.for(['ext4', 'xfs'])('on %s', (type) => {
  requiresRoot();
  requiresFileSystem('xfs');
  requiresFileSystem(type);

  it('a power cut loses nothing that was acknowledged', async () => {
    const [disk, embedding] = [mountDisk(type), (await startService()).model()];
    const optionsIn = (folder) => ({ path: join(folder, 'new/library'), embedding });
    const manager = await managerIn(startChild(), optionsIn(disk.folder));
    const [ledger, cuts] = [{ next: 1, kept: [], deleted: [] }, []];
    let steps = 0;
    await startChurn(manager, ledger, () => {
      if (steps++ % 5 === 0) cuts.push({ acknowledged: structuredClone(ledger), restart: disk.cutPower() });
      return steps > 36;
    });
    await manager.call('close');
    for (const { acknowledged, restart } of cuts)
      await restart(async (folder) => expectToHonour(await afterRestart(optionsIn(folder)), acknowledged));
  });
});

describe('a full disk', () => {
  requiresRoot();

  it('fails calls with ENOSPC, serves searches, and loses nothing', async () => {
    const disk = mountTmpfs('32m');
    const [options, filler] = [
      { path: join(disk, 'library'), embedding: (await startService()).model() },
      join(disk, 'filler'),
    ];
    const manager = await openLibrary(options);
    manager.registerProcessor(IN_PROCESS);
    const [kept, failedAt] = [[0], new Set()];
    await manager.ingest(documentOf(0), optionsOf(0));
    // With each block more, the ingest gets further before the disk is full.
    for (let blocks = 0; kept.length < 4; blocks += 1 + (blocks >> 2)) {
      const { bavail, bsize } = statfsSync(disk);
      execFileSync('fallocate', ['-l', String((bavail - blocks) * bsize), filler]);
      const number = blocks + 1;
      await manager.ingest(documentOf(number), optionsOf(number)).then(
        () => kept.push(number),
        (error) => failedAt.add(`${error.code} ${error.path.match(/incoming|representations|catalog/)}`),
      );
      expect(await manager.search('doc0', { k: 1 })).toMatchObject([{ contentId: idOf(0) }]);
      rmSync(filler);
      expect(await wholeDocuments(manager)).toEqual(kept);
    }
    expect([...failedAt]).toEqual(['ENOSPC incoming', 'ENOSPC representations', 'ENOSPC catalog']);
    await manager.close();
    expect(await afterRestart(options)).toEqual(kept);
  });
});

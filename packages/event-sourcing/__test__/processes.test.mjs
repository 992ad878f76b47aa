// Several processes on one project, and the file calls that an append makes.

import { dirname } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { describe, expect, test } from 'vitest';
import { startChild } from '../../../common/testing/child.mjs';
import { failureOf, filesUnder } from '../../../common/testing/fixtures.mjs';
import { canShim, failEachCall, startShimmedChild } from '../../../common/testing/shim.mjs';
import {
  annotationsIn,
  expectRebuildToChangeNothing,
  expectSoundLog,
  indexPath,
  logPath,
  newProject,
  readJson,
  viewPath,
} from './support/project.mjs';
import { api, marked, openStore, projectAt, times } from './support/workload.mjs';

test.for(['0.4.16', '0.5.26'])(
  'four processes of %s on one stream lose and double nothing',
  async (version) => {
    const project = newProject();
    async function work({ openStore, marked, typeAdded, times }, project, version, name) {
      const store = openStore(project, { version });
      const lanes = await times(4, async (lane) => {
        const names = Array.from({ length: 20 }, (_, step) => `${name}-${lane}-${step}`);
        for (const it of names) {
          await Promise.all([store.appendEvent(marked('doc', it)), store.appendEvent(typeAdded(it))]);
          const view = await store.viewStorage.get('doc');
          if (!view.annotations.annotations.some(({ id }) => id === it))
            throw new Error(`${it} is not in the view`);
        }
        await store.views.rebuildAll(store.log);
        return names;
      });
      return lanes.flat();
    }
    const children = await times(4, () => startChild());
    // None begins until all have started.
    await Promise.all(children.map((child) => child.run(() => {})));
    const names = (
      await Promise.all(children.map((it, index) => it.run(work, project, version, index)))
    ).flat();

    expect(annotationsIn(readJson(viewPath(project, 'doc')))).toEqual(expectSoundLog(project, 'doc', names));
    expect(readJson(indexPath(project, 'entitytypes')).entityTypes.sort()).toEqual(names.sort());
    expect(filesUnder(project.eventsDir)).toHaveLength(2);
    await expectRebuildToChangeNothing(project, { version });
    if (version !== '0.4.16') return;
    const events = await openStore(project, { version }).log.getEvents('doc');
    expect(new api.EventValidator().validateEventChain(events).errors).toEqual([]);
  },
);

test('a thousand streams at once need few descriptors', async () => {
  const project = newProject();
  await startChild({ maxOpenFiles: 100 }).run(async ({ openStore, created, times }, project) => {
    const store = openStore(project, { durability: 'relaxed' });
    await times(1000, (index) => store.appendEvent(created(`doc${index}`, { storageUri: `${index}` })));
    await times(1000, (index) => store.log.getEvents(`doc${index}`));
  }, project);
  expect(filesUnder(project.root)).toHaveLength(3000);
});

describe.skipIf(!canShim)('the file calls', () => {
  async function append({ openStore, marked, times }, project, names, durability) {
    const store = openStore(project, { durability });
    await times(names.length, (index) => store.appendEvent(marked('doc', names[index])));
  }
  const flushesOf = (child) => child.calls().flatMap(({ call, path }) => (call === 'fsync' ? [path] : []));

  test('a new log is flushed with the way to it, appends that wait share a flush, and views get none', async () => {
    const [project, child] = [newProject(), startShimmedChild()];
    const log = logPath(project, 'doc');
    await child.run(append, project, ['first']);
    expect(flushesOf(child)).toEqual(
      expect.arrayContaining([log, dirname(log), project.eventsDir, project.root]),
    );
    child.inject();
    await child.run(append, project, [...Array(64).keys()]);
    expect(flushesOf(child)).toEqual([log]);
  });

  test.for(['.jsonl', '.tmp-'])(
    'a process that stalls while writing a %s file is waited for',
    async (path) => {
      const [project, slow, other] = [newProject(), startShimmedChild(), startChild()];
      await other.run(append, project, [1]);
      slow.inject({ calls: ['write'], path, action: 'hold' });
      const stalled = slow.run(append, project, [2]);
      await expect.poll(slow.hits, { timeout: 100_000 }).not.toEqual([]);
      const overtaking = other.run(append, project, [3]);
      expect(await Promise.race([overtaking, sleep(1000, 'waiting')])).toBe('waiting');
      slow.inject();
      await Promise.all([stalled, overtaking]);
      expect(annotationsIn(readJson(viewPath(project, 'doc')))).toEqual(
        expectSoundLog(project, 'doc', [1, 2, 3]),
      );
    },
  );

  test('relaxed mode flushes nothing, by option or by variable', async () => {
    const [project, child] = [newProject(), startShimmedChild()];
    await child.run(append, project, [1], 'relaxed');
    await child.run(() => Object.assign(process.env, { SEMIONT_CONTENT_DURABILITY: 'relaxed' }) && null);
    await child.run(append, project, [2]);
    expect([flushesOf(child), expectSoundLog(project, 'doc', [])]).toEqual([[], [1, 2]]);
  });

  test.for(['write', 'fsync', 'close'])(
    'a failed %s leaves the event in neither log nor view',
    async (call) => {
      const [project, child] = [newProject(), startShimmedChild()];
      await child.run(append, project, [1]);
      child.inject({ calls: [call], path: '.jsonl', times: 1, action: 'EIO' });
      expect(await failureOf(child.run(append, project, [2, 3]))).toMatchObject({
        code: 'EIO',
        syscall: call,
      });
      expect(annotationsIn(readJson(viewPath(project, 'doc')))).toEqual([1]);
      await child.run(append, project, [2]);
      expect(expectSoundLog(project, 'doc', [])).toEqual([1, 2]);
    },
  );

  test.for([0, 1])(
    'whichever call fails in an append after %i others, the next one mends all',
    async (before) => {
      const child = startShimmedChild();
      const { fatal } = await failEachCall(child, async (folder) => {
        const project = projectAt(folder);
        if (before) await openStore(project).appendEvent(marked('doc', 'before'));
        return {
          act: () => child.run(append, project, ['tried']),
          async check(hasFailed) {
            await child.run(append, project, ['after']);
            const acknowledged = [...(before ? ['before'] : []), ...(hasFailed ? [] : ['tried']), 'after'];
            const logged = expectSoundLog(project, 'doc', acknowledged);
            expect(annotationsIn(readJson(viewPath(project, 'doc')))).toEqual(logged);
            expect(filesUnder(project.eventsDir)).toHaveLength(1);
          },
        };
      });
      // Two threads make the calls, so which ones are hit varies.
      expect(fatal.length).toBeGreaterThan(5);
    },
  );
});

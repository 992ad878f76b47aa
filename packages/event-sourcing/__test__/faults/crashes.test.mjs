// Kills, power cuts and a full disk.

import { rmSync, statfsSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { filesUnder } from '../../../../common/testing/fixtures.mjs';
import {
  mountDisk,
  mountTmpfs,
  requires,
  requiresFileSystem,
  requiresRoot,
} from '../../../../common/testing/mounts.mjs';
import { canShim, startShimmedChild } from '../../../../common/testing/shim.mjs';
import {
  annotationsIn,
  expectRebuildToChangeNothing,
  expectSoundLog,
  newProject,
  read,
  readJson,
  rebuild,
  viewPath,
} from '../support/project.mjs';
import {
  api,
  created,
  marked,
  moved,
  openStore,
  projectAt,
  seededRandom,
  times,
} from '../support/workload.mjs';

const STREAMS = ['one', 'two', 'three'];
const version = '0.4.16';

/** `acknowledged` holds `<stream> <name>`. One more append must leave each view equal to its log. */
async function expectRecovery(project, acknowledged) {
  const store = openStore(project, { version });
  for (const id of new Set(acknowledged.map((it) => it.split(' ')[0]))) {
    const names = [...acknowledged.filter((it) => it.startsWith(`${id} `)), api.generateAnnotationId()];
    await store.appendEvent(marked(id, names.at(-1)));
    expect(annotationsIn(readJson(viewPath(project, id)))).toEqual(expectSoundLog(project, id, names));
    expect(new api.EventValidator().validateEventChain(await store.log.getEvents(id)).errors).toEqual([]);
  }
  expect(filesUnder(project.eventsDir).filter((it) => !it.endsWith('/events-000001.jsonl'))).toEqual([]);
}

describe('SIGKILL', () => {
  requires('Linux with glibc', canShim);

  function appendUntilKilled({ openStore, marked, times, require }, project, version, streams, round) {
    const store = openStore(project, { version });
    return times(8, async (writer) => {
      for (let step = 0; step < 200; step++) {
        const id = streams[writer % streams.length];
        const name = `${id} ${round}-${writer}-${step}`;
        await store.appendEvent(marked(id, name));
        require('node:fs').writeSync(1, `${name}\n`);
      }
    });
  }

  test.for([0, 1, 2, 3])('at 10 moments of seed %i loses and doubles nothing', async (seed) => {
    const [random, project, acknowledged] = [seededRandom(seed), newProject(), []];
    const moments = [
      { calls: ['write'], path: '.jsonl' },
      { calls: ['fsync'] },
      { calls: ['write'], path: '.tmp-' },
      { calls: ['unlink', 'rename'] },
      { calls: ['open', 'close'] },
    ];
    let tornLogs = 0;
    for (let round = 0; round < 10; round++) {
      const child = startShimmedChild();
      // Writes go in halves, so that a kill can fall inside a line.
      child.inject(
        { calls: ['write'], action: 'short' },
        { ...moments[round % moments.length], skip: 1 + random(100), action: 'kill' },
      );
      const end = await child
        .run(appendUntilKilled, project, version, STREAMS, round)
        .catch((error) => error);
      expect(end).toMatchObject({ signal: 'SIGKILL', stderr: '' });
      acknowledged.push(...end.stdout.split('\n').slice(0, -1));
      const texts = (folder, end) =>
        filesUnder(project.root)
          .filter((it) => it.startsWith(folder) && it.endsWith(end))
          .map((it) => read(join(project.root, it)));
      tornLogs += texts('.semiont', '.jsonl').filter((text) => /[^\n]$/.test(text)).length;
      // A view is never torn.
      for (const text of texts('state', '.json'))
        expect(JSON.parse(text).annotations.version).toBeGreaterThan(0);
      if (round % 3 === 0) await expectRecovery(project, acknowledged);
    }
    expect(Math.min(tornLogs, acknowledged.length)).toBeGreaterThan(0);
    await expectRebuildToChangeNothing(project, { version });
  });
});

describe.each(['ext4', 'xfs', 'btrfs'])('a power cut on %s', (type) => {
  requiresRoot();
  requiresFileSystem('xfs');
  requiresFileSystem(type);

  /** Cuts at seeded acknowledgements while the writers run on. Every fifth event starts a stream. */
  async function cutWhileAppending(writers, count, durability) {
    const disk = mountDisk(type);
    const store = openStore(projectAt(join(disk.folder, 'project')), { version, durability });
    const [random, acknowledged, cuts] = [seededRandom(type), [], []];
    let nextCut = 1;
    await times(writers, async (writer) => {
      for (let step = 0; cuts.length < count; step++) {
        const id = random(5) === 0 ? `new-${writer}-${step}` : STREAMS[random(STREAMS.length)];
        const name = `${id} ${writer}-${step}`;
        await store.appendEvent(marked(id, name));
        if (acknowledged.push(name) < nextCut || cuts.length === count) continue;
        const [restart, known] = [disk.cutPower(), [...acknowledged]];
        cuts.push((check) => restart((folder) => check(projectAt(join(folder, 'project')), known)));
        nextCut += 1 + random(2 * writers);
      }
    });
    return cuts;
  }

  // Beside other writers, their flushes could make up for one that is missing.
  test.for([1, 16])('loses nothing acknowledged, at 8 moments with %i appending', async (writers) => {
    for (const [index, cut] of (await cutWhileAppending(writers, 8, 'full')).entries()) {
      await cut(async (project, acknowledged) => {
        if (index % 2 === 0) return expectRecovery(project, acknowledged);
        const views = await (await rebuild(project, { version })).viewStorage.getAll();
        expect(views.flatMap(annotationsIn)).toEqual(expect.arrayContaining(acknowledged));
        await expectRebuildToChangeNothing(project, { version });
      });
    }
  });

  test('keeps the URI index up to 0.4.14, whose backends never rebuild it', async () => {
    const disk = mountDisk(type);
    const store = openStore(projectAt(join(disk.folder, 'project')), { version: '0.4.14' });
    await store.appendEvent(created('doc', { storageUri: 'file://a' }));
    await store.appendEvent(moved('doc', 'file://a', 'file://b'));
    await disk.cutPower()(async (folder) => {
      const entries = await api.listStorageUriEntries(projectAt(join(folder, 'project')).projectionsDir);
      expect(entries).toEqual([{ uri: 'file://b', resourceId: 'doc' }]);
    });
  });

  test('does lose events in relaxed mode', async () => {
    const [cut] = await cutWhileAppending(1, 1, 'relaxed');
    await expect(cut(expectRecovery)).rejects.toThrow(/to deeply equal \[\]/);
  });
});

describe('a full disk', () => {
  requiresRoot();

  test.for(['eventsDir', 'stateDir'])(
    'under %s fails appends with ENOSPC, and loses nothing',
    async (part) => {
      const disk = mountTmpfs('1m');
      const project = newProject({ [part]: join(disk, 'part') });
      const store = openStore(project, { version });
      const [acknowledged, codes] = [[], new Set()];
      const filler = join(disk, 'filler');
      writeFileSync(filler, Buffer.alloc(statfsSync(disk).bavail * 4096 - 60_000));
      await times(6, async (writer) => {
        for (let step = 0; step < 20; step++) {
          const id = step === 19 ? `new-${writer}` : STREAMS[writer % STREAMS.length];
          const name = `${id} ${writer}-${step}`;
          await store.appendEvent(marked(id, name, { text: 'a'.repeat(1000) })).then(
            () => acknowledged.push(name),
            (error) => codes.add(error.code),
          );
        }
      });
      expect([[...codes], acknowledged.length > 0]).toEqual([['ENOSPC'], true]);
      if (part === 'eventsDir') {
        // No trace of a refused event is left, so it can be appended again.
        const logs = filesUnder(project.eventsDir).map((it) => read(join(project.eventsDir, it)));
        expect(logs.join('').split('\n')).toHaveLength(acknowledged.length + 1);
        expect(logs.filter((text) => !text.endsWith('\n'))).toEqual([]);
      }
      expect(filesUnder(project.stateDir).filter((it) => !it.endsWith('.json'))).toEqual([]);
      rmSync(filler);
      await expectRecovery(project, acknowledged);
    },
  );
});

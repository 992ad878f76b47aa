// Cuts the power of a real file system, and reads what is left.

import { closeSync, fsyncSync, mkdirSync, openSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { sha256 } from '../../common/testing/fixtures.mjs';
import { mountDisk, requiresFileSystem, requiresRoot } from '../../common/testing/mounts.mjs';
import {
  contentFor,
  openStore,
  pathOf,
  pickRoute,
  ROUTES,
  seededRandom,
  storeBy,
  TYPE,
  times,
} from '../support/workload.mjs';

const CUTS = 20;
const WRITERS = 32;

const dataIn = (disk) => join(disk, 'project', 'data');

/** Writes as the original does: in place, with no flush. */
function writeUnflushed(base, content, bytes = content) {
  const path = pathOf(base, sha256(content));
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(path, bytes);
}

/** Each stores new content in `base`, and resolves at the acknowledgement. */
const WRITES = {
  'a new file': (base, route, seed) => storeBy(route, openStore(base), seed, { mediaType: 'image/png' }),
  'a new media type': (base, route, seed) =>
    storeBy(route, openStore(base), seed, { mediaType: `x/${seed}` }),
  "a duplicate of another program's file": (base, route, seed) => {
    writeUnflushed(base, contentFor(route, seed));
    return storeBy(route, openStore(base), seed);
  },
  'a duplicate of a relaxed store': async (base, route, seed) => {
    await storeBy(route, openStore(base, { durability: 'relaxed' }), seed);
    return storeBy(route, openStore(base), seed);
  },
  'the first of two equal stores': (base, route, seed, running) => {
    const both = [0, 1].map(() => storeBy(route, openStore(base), seed, { mediaType: 'image/png' }));
    running.push(...both);
    return Promise.race(both);
  },
  'a repair': (base, route, seed) => {
    writeUnflushed(base, contentFor(route, seed), Buffer.alloc(ROUTES[route].size));
    return storeBy(route, openStore(base), seed);
  },
};

/** Commits the journal, as the passing of time would: names reach the disk, unflushed bytes do not. */
function commitJournal(folder) {
  const file = openSync(join(folder, 'unrelated'), 'a');
  writeFileSync(file, 'x');
  fsyncSync(file);
  closeSync(file);
}

/** Counts what became of the content: `whole`, `wrong bytes`, or an error's code. */
async function readBack(disk, acknowledged) {
  const store = openStore(dataIn(disk));
  const fates = {};
  await times(acknowledged.length, async (index) => {
    const { checksum, mediaType } = acknowledged[index];
    const fate = await store.retrieve(checksum, mediaType).then(
      (content) => (sha256(content) === checksum ? 'whole' : 'wrong bytes'),
      (error) => error.code,
    );
    fates[fate] = (fates[fate] ?? 0) + 1;
  });
  return fates;
}

/** Cuts at seeded acknowledgements while the writers run on. Each cut knows what came before it. */
async function cutWhileWriting(disk, write, beforeCut = () => {}) {
  const random = seededRandom('cuts');
  const acknowledged = [];
  const cuts = [];
  let nextCut = 1;
  await times(WRITERS, async (writer) => {
    const pick = seededRandom(writer);
    for (let step = 0; cuts.length < CUTS; step++) {
      acknowledged.push(await write(pickRoute(pick), `${writer}-${step}`, pick));
      if (acknowledged.length < nextCut || cuts.length === CUTS) continue;
      beforeCut(cuts.length);
      cuts.push({ restart: disk.cutPower(), acknowledged: [...acknowledged] });
      nextCut += 1 + random(40);
    }
  });
  return cuts;
}

requiresRoot();
requiresFileSystem('xfs');

describe.each(['ext4', 'xfs', 'btrfs'])('a power cut on %s', (type) => {
  requiresFileSystem(type);

  it(`loses nothing acknowledged, at ${CUTS} moments while ${WRITERS} writers run`, async () => {
    const disk = mountDisk(type);
    const writes = Object.values(WRITES);
    const running = [];
    const cuts = await cutWhileWriting(disk, (route, seed, pick) =>
      writes[pick(writes.length)](dataIn(disk.folder), route, seed, running),
    );
    await Promise.all(running);
    expect(cuts).toHaveLength(CUTS);
    for (const { restart, acknowledged } of cuts) {
      await restart(async (folder) => {
        expect(await readBack(folder, acknowledged)).toEqual({ whole: acknowledged.length });
        // Files of `TYPE` begin unflushed. All others are whole or absent, acknowledged or not.
        const { corrupt, unreadable } = await openStore(dataIn(folder)).verify();
        expect([...unreadable, ...corrupt.filter(({ mediaType }) => mediaType !== TYPE)]).toEqual([]);
      });
    }
  });

  // Beside other writers, their flushes could make up for one that is missing.
  it('loses nothing just after a lone write of any kind', async () => {
    const disk = mountDisk(type);
    const cuts = [];
    for (const route of ['a small store', 'a store over 4 MiB', 'storeStream']) {
      for (const [kind, write] of Object.entries(WRITES)) {
        const running = [];
        const stored = await write(dataIn(disk.folder), route, cuts.length, running);
        cuts.push({ label: `${route}, ${kind}`, stored, restart: disk.cutPower() });
        await Promise.all(running);
      }
    }
    for (const { label, stored, restart } of cuts) {
      expect(await restart((folder) => readBack(folder, [stored])), label).toEqual({ whole: 1 });
    }
  });

  it('does lose content in relaxed mode, which is reported and can be stored again', async () => {
    const disk = mountDisk(type);
    const store = openStore(dataIn(disk.folder), { durability: 'relaxed' });
    const cuts = await cutWhileWriting(
      disk,
      async (route, seed) => ({ ...(await storeBy(route, store, seed)), route, seed }),
      (index) => index % 2 === 1 && commitJournal(disk.folder),
    );
    const fates = new Set();
    for (const { restart, acknowledged } of cuts.slice(0, 4)) {
      await restart(async (folder) => {
        for (const fate of Object.keys(await readBack(folder, acknowledged))) fates.add(fate);
        for (const { route, seed } of acknowledged) await storeBy(route, openStore(dataIn(folder)), seed);
        expect(await readBack(folder, acknowledged)).toEqual({ whole: acknowledged.length });
      });
    }
    fates.delete('whole');
    expect(fates.size).toBeGreaterThan(0);
    expect(['EINTEGRITY', 'ENOENT']).toEqual(expect.arrayContaining([...fates]));
    // Btrfs flushes one file without the others' names.
    if (type !== 'btrfs') expect(fates).toContain('EINTEGRITY');
  });
});

import { existsSync, readFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { expect, it } from 'vitest';
import { filesUnder, sha256, temporaryFolder } from '../../common/testing/fixtures.mjs';
import { requires } from '../../common/testing/mounts.mjs';
import { canShim, startShimmedChild } from '../../common/testing/shim.mjs';
import { openStore, pathOf, ROUTES, seededRandom, storeBy, TYPE } from '../support/workload.mjs';

const KILLS_PER_STORE = 10;

/** Four writers, one for each route. They start over the content of the process before. */
function writeForEver({ openStore, storeBy, ROUTES, require }, base, firstSeed) {
  const store = openStore(base);
  const writers = Object.keys(ROUTES).map(async (route) => {
    for (let seed = firstSeed; ; seed++) {
      const { checksum } = await storeBy(route, store, seed);
      require('node:fs').writeSync(1, `${checksum}\n`);
    }
  });
  return Promise.all(writers);
}

requires('Linux with glibc', canShim);

// The shim sends the signal at the seeded file call, which finds the other threads wherever they are.
it.each(Array.from({ length: 20 }, (_, seed) => seed))(
  `SIGKILL at ${KILLS_PER_STORE} moments of seed %i leaves no partial file, and nothing to repair`,
  async (seed) => {
    const random = seededRandom(seed);
    const base = temporaryFolder();
    const calls = ['mkdir', 'create', 'write', 'fsync', 'close', 'rename'];
    const acknowledged = [];
    let leftovers = 0;
    for (let round = 0; round < KILLS_PER_STORE; round++) {
      const child = startShimmedChild();
      child.inject(
        { calls: ['write'], times: 20, action: 'short' },
        { calls: [calls[random(calls.length)]], skip: random(12), action: 'kill' },
      );
      const end = await child.run(writeForEver, base, round >> 1).catch((error) => error);
      expect(end).toMatchObject({ signal: 'SIGKILL', stderr: '' });
      acknowledged.push(...end.stdout.split('\n').slice(0, -1));

      for (const path of filesUnder(base)) {
        if (basename(path).startsWith('.tmp-semiont-')) leftovers++;
        else expect(basename(path)).toBe(`rep-${sha256(readFileSync(join(base, path)))}.txt`);
      }
      expect(acknowledged.filter((checksum) => !existsSync(pathOf(base, checksum)))).toEqual([]);
    }
    // Otherwise no kill fell in the middle of a write.
    expect(leftovers).toBeGreaterThan(0);

    const store = openStore(base);
    for (const route of Object.keys(ROUTES)) {
      const { checksum } = await storeBy(route, store, (KILLS_PER_STORE - 1) >> 1);
      expect(sha256(await store.retrieve(checksum, TYPE))).toBe(checksum);
    }
    expect(await store.verify()).toMatchObject({ corrupt: [], unreadable: [], foreign: [] });
    // No dead process still holds a folder's lock.
    const collected = await store.collectGarbage({ keep: [], allowEmptyKeep: true, minAgeMs: 0 });
    expect(collected.failed).toEqual([]);
  },
);

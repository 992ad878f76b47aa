import { rmSync } from 'node:fs';
import { expect, it } from 'vitest';
import { startChild } from '../../common/testing/child.mjs';
import { filesUnder, temporaryFolder } from '../../common/testing/fixtures.mjs';
import { openStore } from '../support/workload.mjs';

const STEPS = 40;

/** Stores content that all share and content of its own, and reads while the others write. */
async function storeAndRead(
  { openStore, contentFor, storeBy, times, ROUTES, TYPE, require },
  base,
  name,
  steps,
) {
  const store = openStore(base);
  const routes = Object.keys(ROUTES);
  let rightReads = 0;

  async function storeWhileReading(route, seed) {
    const content = contentFor(route, seed);
    const checksum = require('node:crypto').hash('sha256', content);
    const read = async () => {
      if (!content.equals(await store.retrieve(checksum, TYPE))) throw new Error(`Wrong bytes for ${seed}`);
    };
    let isStored = false;
    let wasSeen = false;
    const storing = storeBy(route, store, seed).finally(() => (isStored = true));
    while (!isStored) {
      try {
        await read();
        wasSeen = true;
      } catch (error) {
        // Only content that has never been there may be missing.
        if (error.code !== 'ENOENT' || wasSeen) throw error;
      }
    }
    await storing;
    await read();
    rightReads++;
  }

  await times(4, async (lane) => {
    for (let step = lane; step < steps; step += 4) {
      await storeWhileReading(routes[lane], `shared ${step}`);
      await storeWhileReading(routes[lane % 2], `${name} ${step}`);
    }
  });
  return rightReads;
}

it('four processes store and read the same and different content', async () => {
  const base = temporaryFolder();
  const children = Array.from({ length: 4 }, () => startChild());
  // Each round races to make the folders too.
  for (let round = 0; round < 3; round++) {
    rmSync(base, { recursive: true });
    const reads = await Promise.all(
      children.map((child, name) => child.run(storeAndRead, base, name, STEPS)),
    );
    expect(reads).toEqual(Array(4).fill(2 * STEPS));
    expect(filesUnder(base)).toHaveLength(5 * STEPS);
    expect(await openStore(base).verify()).toMatchObject({ checked: 5 * STEPS, corrupt: [], foreign: [] });
  }
});

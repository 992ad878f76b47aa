// Stores on FUSE, where times are rounded or ignored and every open asks a server.

import { statSync, utimesSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { sha256 } from '../../common/testing/fixtures.mjs';
import { FUSE, requiresRoot, requiresTool } from '../../common/testing/mounts.mjs';
import { contentFor, METADATA, openStore, pathOf, ROUTES, storeBy, TYPE } from '../support/workload.mjs';

const WEEK_AGO = new Date(Date.now() - 7 * 24 * 3600 * 1000);
const NOTHING = { keep: [], allowEmptyKeep: true };

requiresRoot();

describe.each(Object.keys(FUSE))('on %s', (type) => {
  requiresTool(FUSE[type].tool);

  it.each(Object.keys(ROUTES))('old content survives a collection after %s of it', async (route) => {
    const base = FUSE[type].mount();
    const store = openStore(base);
    const [again, garbage] = [await storeBy(route, store, 1), await storeBy(route, store, 2)];
    for (const { checksum } of [again, garbage]) utimesSync(pathOf(base, checksum), WEEK_AGO, WEEK_AGO);
    await storeBy(route, store, 1);
    expect(await store.collectGarbage(NOTHING)).toMatchObject({ removed: 1, kept: 1, failed: [] });
    expect(sha256(await store.retrieve(again.checksum, TYPE))).toBe(sha256(contentFor(route, 1)));
  });

  it('content that is stored again during a collection stays, however times are rounded', async () => {
    const base = FUSE[type].mount();
    const store = openStore(base);
    const path = pathOf(base, (await store.store('old', METADATA)).checksum);
    utimesSync(path, WEEK_AGO, WEEK_AGO);
    const { ino } = statSync(path);
    async function* keep() {
      await store.store('old', METADATA);
      yield sha256('other');
    }
    expect(await store.collectGarbage({ keep: keep(), minAgeMs: 0 })).toMatchObject({ removed: 0, kept: 1 });
    expect(statSync(path).ino).toBe(ino);
  });
});

// Real disks that are full, read-only, closed to the user, or of several devices.

import { chmodSync, chownSync, mkdirSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { constants } from 'node:os';
import { dirname, join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { startChild } from '../../common/testing/child.mjs';
import { failureOf, filesUnder, MIB, sha256, temporaryFolder } from '../../common/testing/fixtures.mjs';
import { mountFailingDisk, mountTmpfs, remount, requiresRoot } from '../../common/testing/mounts.mjs';
import { contentFor, openStore, pathOf, ROUTES, storeBy, TYPE } from '../support/workload.mjs';

const NOBODY = 65534;

function expectNodeError(error, code, base) {
  expect(error).toBeInstanceOf(Error);
  expect(error).toMatchObject({ code, errno: -constants.errno[code], path: expect.stringContaining(base) });
  expect(error.message).toMatch(new RegExp(`^${code}: [a-z -]+, ${error.syscall} '`));
}

async function startAsNobody() {
  const child = startChild();
  await child.run((_, id) => {
    process.setgroups([]);
    process.setgid(id);
    process.setuid(id);
  }, NOBODY);
  return {
    store: (base, route, seed) =>
      child.run((t, base, route, seed) => t.storeBy(route, t.openStore(base), seed), base, route, seed),
    read: (base, checksum) =>
      child.run((t, base, it) => t.openStore(base).retrieve(it, t.TYPE), base, checksum),
  };
}

requiresRoot();

describe.each(Object.keys(ROUTES))('%s', (route) => {
  async function storeEarlier(base) {
    const store = openStore(base);
    const { checksum } = await storeBy(route, store, 'earlier');
    const files = filesUnder(join(base, 'representations'));
    const expectUntouched = async () => {
      expect(filesUnder(join(base, 'representations'))).toEqual(files);
      expect(sha256(await store.retrieve(checksum, TYPE))).toBe(checksum);
    };
    return { store, checksum, expectUntouched };
  }

  it.for([
    ['from its first byte', 0],
    ['halfway', 0.6],
    ['near its end', 0.99],
  ])('finds the disk full %s, and works once there is room', async ([, share]) => {
    const base = mountTmpfs('16m');
    const { store, expectUntouched } = await storeEarlier(base);
    const pages = (bytes) => Math.ceil(bytes / 4096);
    const room = Math.floor((ROUTES[route].size * share) / 4096);
    writeFileSync(join(base, 'filler'), Buffer.alloc(16 * MIB - 4096 * (pages(ROUTES[route].size) + room)));

    expectNodeError(await failureOf(storeBy(route, store, 1)), 'ENOSPC', base);
    await expectUntouched();
    rmSync(join(base, 'filler'));
    const { checksum } = await storeBy(route, store, 1);
    expect(sha256(await store.retrieve(checksum, TYPE))).toBe(checksum);
  });

  it.each([0, 1, 2])('finds only %i inodes free', async (free) => {
    const base = mountTmpfs('16m');
    const { store, expectUntouched } = await storeEarlier(base);
    // The top, four folders and a file are there. A new file needs two folders more.
    remount(base, `nr_inodes=${6 + free}`);
    expectNodeError(await failureOf(storeBy(route, store, 1)), 'ENOSPC', base);
    await expectUntouched();
  });

  it('is refused by a read-only mount, which can still be read', async () => {
    const base = mountTmpfs('16m');
    const { store, expectUntouched } = await storeEarlier(base);
    remount(base, 'ro');
    for (const seed of [1, 'earlier'])
      expectNodeError(await failureOf(storeBy(route, store, seed)), 'EROFS', base);
    await expectUntouched();
  });

  it('is refused to a user who may only read', async () => {
    const base = temporaryFolder();
    chmodSync(base, 0o755);
    const { checksum, expectUntouched } = await storeEarlier(base);
    const nobody = await startAsNobody();
    for (const seed of [1, 'earlier'])
      expectNodeError(await failureOf(nobody.store(base, route, seed)), 'EACCES', base);
    expect(sha256(await nobody.read(base, checksum))).toBe(checksum);

    chmodSync(pathOf(base, checksum), 0o600);
    expectNodeError(await failureOf(nobody.read(base, checksum)), 'EACCES', base);
    await expectUntouched();
  });

  it("works below a folder that the user cannot list, and over another user's copy", async () => {
    const top = temporaryFolder();
    chmodSync(top, 0o711);
    const base = join(top, 'data');
    mkdirSync(base);
    chownSync(base, NOBODY, NOBODY);
    const nobody = await startAsNobody();
    const { checksum } = await nobody.store(base, route, 1);
    chownSync(pathOf(base, checksum), 0, 0);
    await nobody.store(base, route, 1);
    expect(statSync(pathOf(base, checksum)).uid).toBe(NOBODY);
    expect(sha256(await nobody.read(base, checksum))).toBe(checksum);
  });

  it("reaches a media type's folder that is a mount of its own", async () => {
    const base = temporaryFolder();
    mountTmpfs('16m', join(base, 'representations', 'text~1plain'));
    const { store, checksum } = await storeEarlier(base);
    expect((await store.retrieve(checksum, TYPE)).equals(contentFor(route, 'earlier'))).toBe(true);
    expect(filesUnder(base)).toHaveLength(1);
  });
});

// Linux reports a failed flush once, and keeps the bytes in its cache as if they were written.
it.each(['store', 'copyTo'])(
  '%s does not trust the cache after a duplicate failed to flush',
  async (method) => {
    const route = 'a medium store';
    const source = openStore(temporaryFolder());
    const { checksum } = await storeBy(route, source, 1);
    const disk = mountFailingDisk();
    const store = openStore(disk.folder);
    const hasSucceeded = async () =>
      method === 'store'
        ? storeBy(route, store, 1).then(Boolean, () => false)
        : (await source.copyTo(store)).failed.length === 0;

    const path = pathOf(disk.folder, checksum);
    mkdirSync(dirname(path), { recursive: true });
    disk.fail();
    writeFileSync(path, contentFor(route, 1));
    expect(await hasSucceeded()).toBe(false);
    disk.mend();
    expect(await hasSucceeded()).toBe(true);
    expect(sha256(await openStore(disk.restart()).retrieve(checksum, TYPE))).toBe(checksum);
  },
);

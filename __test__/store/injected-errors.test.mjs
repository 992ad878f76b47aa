// System calls that fail, are refused or misbehave, by way of support/shim.rs.

import { existsSync, mkdirSync, readFileSync, statSync, utimesSync, writeFileSync } from 'node:fs';
import { constants } from 'node:os';
import { basename, dirname } from 'node:path';
import { describe, expect, it } from 'vitest';
import { failureOf, filesUnder, sha256, temporaryFolder } from '../../common/testing/fixtures.mjs';
import { canShim, failEachCall, startShimmedChild } from '../../common/testing/shim.mjs';
import { contentFor, pathOf, ROUTES } from '../support/workload.mjs';

const routes = Object.keys(ROUTES);

function setUp(route = routes[0], child = startShimmedChild(), base = temporaryFolder()) {
  const content = contentFor(route, 1);
  const checksum = sha256(content);
  const target = pathOf(base, checksum);
  return {
    child,
    base,
    checksum,
    target,
    store: () => child.run((t, base, route) => t.storeBy(route, t.openStore(base), 1), base, route),
    read: () =>
      child.run((t, base, it) => t.openStore(base).retrieve(it, t.TYPE), base, checksum).then(sha256),
    plant(bytes = content) {
      mkdirSync(dirname(target), { recursive: true });
      writeFileSync(target, bytes);
    },
    onDisk: () => (existsSync(target) ? sha256(readFileSync(target)) : 'nothing'),
    leftovers: () => filesUnder(base).filter((path) => basename(path) !== basename(target)),
  };
}

describe.skipIf(!canShim).each(routes)('%s', (route) => {
  /** Returns the steps whose failure failed the call, and those that it carried on from. */
  function failEachStep(before) {
    const child = startShimmedChild();
    return failEachCall(child, (folder) => {
      const { store, plant, onDisk, leftovers, checksum } = setUp(route, child, folder);
      if (before) plant(before);
      const earlier = onDisk();
      return {
        act: store,
        async check(hasFailed, step) {
          expect(hasFailed ? [earlier, checksum] : [checksum], step).toContain(onDisk());
          if (step !== 'unlink temporary') expect(leftovers(), step).toEqual([]);
          await store();
          expect(onDisk(), step).toBe(checksum);
        },
      };
    });
  }

  const PUBLISHING = ['create temporary', 'write temporary', 'fsync temporary', 'close temporary'];
  PUBLISHING.push('rename file', 'fsync folder');

  it('fails cleanly at each step of a new file', async () => {
    const { fatal, survived } = await failEachStep();
    expect(fatal).toEqual(expect.arrayContaining([...PUBLISHING, 'mkdir folder']));
    expect(survived.filter((step) => PUBLISHING.includes(step))).toEqual([]);
  });

  it('fails cleanly at each step of a repair', async () => {
    const { fatal, survived } = await failEachStep(Buffer.alloc(ROUTES[route].size));
    expect(fatal).toEqual(expect.arrayContaining(PUBLISHING));
    expect(survived.filter((step) => PUBLISHING.includes(step))).toEqual([]);
  });

  it('keeps the sound copy whichever step of a duplicate fails', async () => {
    const { fatal, survived } = await failEachStep(contentFor(route, 1));
    expect(fatal).toEqual(expect.arrayContaining(['fsync file', 'fsync folder']));
    expect(survived.filter((step) => step.startsWith('fsync'))).toEqual([]);
  });

  it('carries on from short and interrupted calls', async () => {
    const { child, store, read, checksum } = setUp(route);
    const interrupt = (call) => ({ calls: [call], times: 2, action: 'EINTR' });
    child.inject(
      { calls: ['write', 'read'], action: 'short' },
      ...['create', 'open', 'flock', 'write', 'read', 'fsync'].map(interrupt),
    );
    await store();
    expect(await read()).toBe(checksum);
    expect(new Set(child.hits().map(({ call }) => call)).size).toBe(6);
  });

  it('needs no links, modes, owners, times, locks or O_TMPFILE', async () => {
    const { child, store, read, checksum, leftovers } = setUp(route);
    child.inject({ calls: ['link', 'chmod', 'chown', 'utimes', 'flock', 'tmpfile'], action: 'ENOTSUP' });
    await store();
    await store();
    expect(await read()).toBe(checksum);
    expect(leftovers()).toEqual([]);
    expect(child.hits()).not.toEqual([]);
  });

  it('turns a panic into a rejection, and the process lives on', async () => {
    const { child, base, store, read, checksum } = setUp(route);
    child.inject({ calls: ['write'], action: 'overclaim' });
    // More than there are threads, so that a panic which ended its thread would show.
    for (let count = 0; count < 30; count++) expect((await failureOf(store())).code).toBe('ERR_INTERNAL');
    expect(filesUnder(base)).toEqual([]);

    child.inject({ calls: ['read'], action: 'overclaim' });
    await store();
    expect((await failureOf(read())).code).toBe('ERR_INTERNAL');
    child.inject();
    expect(await read()).toBe(checksum);
  });

  it("is read back with Node's error, never in part, if a read fails", async () => {
    const { child, plant, read, target } = setUp(route);
    plant();
    child.inject({ calls: ['read'], times: 1, action: 'short' }, { calls: ['read'], skip: 1, action: 'EIO' });
    expect(await failureOf(read())).toMatchObject({
      message: `EIO: i/o error, read '${target}'`,
      code: 'EIO',
      errno: -constants.errno.EIO,
      syscall: 'read',
      path: target,
    });
  });
});

describe.skipIf(!canShim)('shares and other odd disks', () => {
  it.each(['EINVAL', 'ENOTSUP'])('a folder flush that is refused with %s is passed over', async (action) => {
    const { child, store, read, checksum } = setUp();
    child.inject({ calls: ['fsync'], skip: 1, action });
    await store();
    expect(child.hits()).not.toEqual([]);
    expect(await read()).toBe(checksum);
  });

  it.each(['EINVAL', 'ENOSPC', 'EDQUOT'])("a file's flush that gives %s fails the call", async (action) => {
    const { child, base, store } = setUp();
    child.inject({ calls: ['fsync'], times: 1, action });
    expect(await failureOf(store())).toMatchObject({ code: action, syscall: 'fsync' });
    expect(filesUnder(base)).toEqual([]);
  });

  it.each(routes)('%s makes a duplicate young where a change of time is silently ignored', async (route) => {
    const { child, plant, store, target, checksum, onDisk } = setUp(route);
    plant();
    utimesSync(target, 1000, 1000);
    child.inject({ calls: ['utimes'], action: 'ignore' });
    const before = Date.now();
    await store();
    expect(statSync(target).mtimeMs).toBeGreaterThan(before - 2000);
    expect(onDisk()).toBe(checksum);
  });

  it('a duplicate whose flush failed is written anew, so that a retry does not trust the cache', async () => {
    const { child, plant, store, target } = setUp();
    plant();
    child.inject({ calls: ['fsync'], path: target, action: 'EIO' });
    expect((await failureOf(store())).code).toBe('EIO');
    expect(child.calls()).toContainEqual({ call: 'rename', path: target, wasHit: false });
  });

  it("a refused rename accepts a rival's sound copy, and deletes nothing", async () => {
    const { child, plant, store, target, checksum, onDisk, leftovers } = setUp();
    plant();
    // The first look finds nothing, as if the rival came just after it.
    child.inject(
      { calls: ['open'], path: target, times: 1, action: 'ENOENT' },
      { calls: ['rename'], action: 'EACCES' },
    );
    await store();
    expect(child.hits().map(({ call }) => call)).toEqual(['open', 'rename']);
    expect(child.calls()).toContainEqual({ call: 'fsync', path: target, wasHit: false });
    expect([onDisk(), leftovers()]).toEqual([checksum, []]);
  });

  it('a read waits for a file on which a file server holds a lease', async () => {
    const { child, plant, read, checksum } = setUp();
    plant();
    child.inject({ calls: ['open'], times: 1, action: 'EAGAIN' });
    expect(await read()).toBe(checksum);
    expect(child.hits()).toHaveLength(1);
  });
});

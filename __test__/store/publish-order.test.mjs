// The order of system calls behind an acknowledgement, as docs/guarantees.md derives it.

import { mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { basename, dirname, join, relative } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { describe, expect, it } from 'vitest';
import { sha256, temporaryFolder } from '../../common/testing/fixtures.mjs';
import { canShim, startShimmedChild } from '../../common/testing/shim.mjs';
import { contentFor, pathOf, ROUTES } from '../support/workload.mjs';

const SMALL = 'a small store';
const NO_BIRTH_TIME = [{ calls: ['stat'], action: 'unborn' }];
const NOR_GENERATION = [...NO_BIRTH_TIME, { calls: ['ioctl'], action: 'ENOTTY' }];

function setUp(route = SMALL) {
  const child = startShimmedChild();
  const base = join(temporaryFolder(), 'new', 'data');
  const target = pathOf(base, sha256(contentFor(route, 1)));
  const store = (options) =>
    child.run(
      (t, base, route, options) => t.storeBy(route, t.openStore(base, options), 1),
      base,
      route,
      options,
    );
  /** The given calls, as `call path`, with a run of equal ones as one. */
  const steps = (...names) =>
    child
      .calls()
      .filter(({ call }) => names.includes(call))
      .map(({ call, path }) => `${call} ${basename(path).startsWith('.tmp-semiont-') ? 'temporary' : path}`)
      .filter((step, index, all) => step !== all[index - 1]);
  return { child, base, target, store, steps };
}

/** From the file's own folder up to the one that the test made. */
function folderFlushes(target, base) {
  const top = dirname(dirname(base));
  const folder = dirname(target);
  return [`fsync ${folder}`, ...(relative(top, folder) === '' ? [] : folderFlushes(folder, base))];
}

function plant(target, content) {
  mkdirSync(dirname(target), { recursive: true });
  writeFileSync(target, content);
}

describe.skipIf(!canShim)('the order of writes', () => {
  it.each(Object.keys(ROUTES))('%s flushes the bytes, renames, then flushes every folder', async (route) => {
    const { base, target, store, steps } = setUp(route);
    await store();
    const expected = ['create temporary', 'write temporary', 'fsync temporary', `rename ${target}`];
    expected.push(...folderFlushes(target, base));
    expect(steps('create', 'write', 'fsync', 'rename').slice(0, expected.length)).toEqual(expected);
  });

  it.each(Object.keys(ROUTES))('%s flushes a duplicate that another program wrote', async (route) => {
    const { base, target, store, steps } = setUp(route);
    plant(target, contentFor(route, 1));
    await store();
    const expected = [`fsync ${target}`, ...folderFlushes(target, base)];
    expect(steps('fsync', 'rename').slice(0, expected.length)).toEqual(expected);
  });

  it('a duplicate flushes the name that a running call has not flushed yet', async () => {
    const { child, base, target, store, steps } = setUp();
    child.inject({ calls: ['fsync'], path: dirname(target), skip: 1, times: 1, action: 'hold' });
    const first = store();
    await expect.poll(child.hits, { timeout: 60_000 }).toHaveLength(1);
    await store();
    const expected = [`fsync ${target}`, ...folderFlushes(target, base)];
    expect(steps('fsync').slice(2, 2 + expected.length)).toEqual(expected);
    child.inject();
    await first;
  });

  it.for([
    ['later', []],
    ['within one tick of the clock', [{ calls: ['stat'], action: 'alike' }]],
    ['without birth times', NO_BIRTH_TIME],
    ['without birth times or generations', NOR_GENERATION],
  ])('folders that are deleted and made again %s are flushed again', async ([, rules]) => {
    const { child, base, target, store, steps } = setUp();
    mkdirSync(dirname(target), { recursive: true });
    // Old enough to be remembered as flushed.
    await sleep(50);
    child.inject(...rules);
    await store();
    rmSync(base, { recursive: true });
    child.inject(...rules);
    await store();
    expect(steps('fsync')).toEqual(expect.arrayContaining(folderFlushes(target, base).slice(0, -1)));
  });

  it.for([
    ['birth times', []],
    ['no birth times, as on musl', NO_BIRTH_TIME],
    ['neither birth times nor generations', NOR_GENERATION],
  ])('the folders above are flushed once, with %s', async ([, rules]) => {
    const { child, base, target, store, steps } = setUp();
    plant(target, contentFor(SMALL, 1));
    await sleep(50);
    child.inject(...rules);
    await store();
    expect(steps('fsync')).toEqual(expect.arrayContaining(folderFlushes(target, base)));
    child.inject(...rules);
    await store();
    expect(steps('fsync')).toEqual([`fsync ${target}`, `fsync ${dirname(target)}`]);
  });

  it('a folder that is replaced during the call is not taken for the one that was opened', async () => {
    const { child, target, store, steps } = setUp();
    child.inject({ calls: ['create'], action: 'hold' });
    const stored = store();
    await expect.poll(child.hits, { timeout: 60_000 }).toHaveLength(1);
    rmSync(dirname(target), { recursive: true });
    mkdirSync(dirname(target));
    child.inject();
    await stored;
    expect(steps('fsync')).toContain(`fsync ${dirname(target)}`);
  });

  it('relaxed mode renames a whole file into place, and flushes nothing', async () => {
    const { target, store, steps } = setUp();
    await store({ durability: 'relaxed' });
    await store({ durability: 'relaxed' });
    expect(steps('write', 'fsync', 'rename')).toEqual(['write temporary', `rename ${target}`]);
  });

  it.each(Object.keys(ROUTES))(
    'relaxed, %s never puts unflushed bytes over a flushed copy',
    async (route) => {
      const { child, target, store, steps } = setUp(route);
      await store();
      // As for another user's file, which has to be replaced to become young.
      child.inject({ calls: ['utimes'], action: 'EPERM' });
      await store({ durability: 'relaxed' });
      expect(steps('fsync', 'rename')).toEqual(['fsync temporary', `rename ${target}`]);
    },
  );

  it('temporary files lie in the store, and have random names that are created exclusively', async () => {
    const base = temporaryFolder();
    mkdirSync(join(base, 'representations'));
    const names = new Set();
    for (const child of [startShimmedChild(), startShimmedChild()]) {
      for (const route of Object.keys(ROUTES)) {
        await child.run((t, base, route) => t.storeBy(route, t.openStore(base), process.pid), base, route);
      }
      for (const { path } of child.calls().filter(({ call }) => call === 'create')) {
        expect(relative(base, path)).toMatch(/^representations\/(.+\/)?\.tmp-semiont-[0-9a-f]{24}$/);
        names.add(basename(path));
      }
    }
    expect(names.size).toBe(2 * Object.keys(ROUTES).length);
  });
});

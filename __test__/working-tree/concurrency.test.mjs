import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readdirSync, rmSync, symlinkSync, utimesSync } from 'node:fs';
import { open } from 'node:fs/promises';
import { join } from 'node:path';
import { Worker } from 'node:worker_threads';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { filesUnder, isWindows, MIB, sha256 } from '../../common/testing/fixtures.mjs';
import { canShim, startShimmedChild } from '../../common/testing/shim.mjs';
import { WorkingTreeStore } from '../../index.mjs';
import { project, range, runScript, script, snapshot } from '../support/working-tree.mjs';

const relaxed = (root) => new WorkingTreeStore({ root }, undefined, { durability: 'relaxed' });

describe('the order of calls', () => {
  test.each([
    ['the same URI', '', 'file://d/a'],
    ['another spelling', '', 'file:///x/.././d//a'],
    ['a root further down', 'd', 'file://a'],
    ['a linked root', '../alias', 'file://d/a'],
    ['a link to the file', '', 'file://link'],
  ])('a small store overtakes no large one, by %s', async (_, root, uri) => {
    const { store, path, read } = project();
    symlinkSync('project', path('../alias'));
    symlinkSync('d/a', path('link'));
    await store.store('', 'file://d/a');
    await Promise.all([
      store.store(Buffer.alloc(24 * MIB), 'file://d/a'),
      relaxed(path(root)).store('last', uri),
    ]);
    expect(read('d/a').slice(0, 10)).toBe('last');
  });

  test('each register sees the store before it', async () => {
    const { root } = project();
    const stores = [relaxed(root), relaxed(root)];
    const contents = range(120).map((index) => Buffer.alloc([10, MIB, 100, 5 * MIB][index % 4], index));
    const seen = await Promise.all(
      contents.map(async (content, index) => {
        const calls = [stores[index % 2].store(content, 'file://a'), stores[0].register('file://a')];
        return (await Promise.all(calls))[1].checksum;
      }),
    );
    expect(seen).toEqual(contents.map(sha256));
  });

  test.each([false, true])('moves and removals keep it too, past a failure (gitSync %s)', async (gitSync) => {
    const { store, path } = project({ gitSync });
    const outcomes = await Promise.allSettled([
      store.store(Buffer.alloc(5 * MIB), 'file://p/d/a'),
      store.store('one', 'file://p/d/a'),
      store.move('file://p/d', 'file://p/e'),
      store.register('file://p/d/a'),
      store.store('two', 'file://p/d/a'),
      store.move('file://p/e/a', 'file://p/e/b'),
      store.store('three', 'file://p/e/a'),
      store.remove('file://p/e/a'),
    ]);
    expect(outcomes.flatMap(({ reason }, index) => (reason ? [[index, reason.code]] : []))).toEqual([
      [3, 'ENOENT'],
    ]);
    expect(snapshot(path('p'))).toEqual({ d: { a: 'two' }, e: { b: 'one' } });
  });

  test('a worker that is terminated gives up its turns', async () => {
    const { store, root, read, write, path } = project({ gitSync: true });
    write('.git/index.lock', '');
    const body = `
      const store = new WorkingTreeStore({ root: ${JSON.stringify(root)}, gitSync: true });
      store.store('first', 'file://a');
      const content = Buffer.alloc(${MIB});
      for (let count = 0; count < 20_000; count++) store.store(content, 'file://a', { noGit: true });
      require('node:worker_threads').parentPort.postMessage('queued');`;
    const worker = new Worker(script(body), { eval: true });
    await once(worker, 'message');
    await worker.terminate();
    rmSync(path('.git/index.lock'));
    await store.store('last', 'file://a');
    expect(read('a')).toBe('last');
  });

  test("a terminated worker's queued calls and staging never run", async () => {
    const { store, root, read, write, path, tracked } = project({ gitSync: true });
    for (const name of ['draft', 'final', 'other']) write(`d/${name}`, name);
    write('.git/index.lock', '');
    const body = `
      const store = new WorkingTreeStore({ root: ${JSON.stringify(root)}, gitSync: true });
      store.store('old draft', 'file://d/draft');
      store.store('new draft', 'file://d/draft', { noGit: true });
      store.move('file://d/draft', 'file://d/final', { noGit: true });
      store.remove('file://d/final', { noGit: true });
      await store.register('file://d/other', undefined, { noGit: true });
      store.register('file://d/other');
      while (fs.readFileSync(store.resolveUri('file://d/draft'), 'utf8') !== 'old draft') await new Promise(setImmediate);
      setTimeout(() => require('node:worker_threads').parentPort.postMessage('waiting'), 200);`;
    const worker = new Worker(script(body), { eval: true });
    await once(worker, 'message');
    await worker.terminate();
    // Its turn comes after all of the worker's, and the lock is still there.
    await store.move('file://d', 'file://e', { noGit: true });
    rmSync(path('.git/index.lock'));
    expect([read('e/draft'), read('e/final'), tracked()]).toEqual(['old draft', 'final', []]);
  });

  test.skipIf(!canShim)("a terminated worker's large store keeps its turn while it flushes", async () => {
    const { root, read } = project();
    const child = startShimmedChild();
    child.inject({ calls: ['fsync'], path: '.tmp-semiont-', times: 1, action: 'hold' });
    const body = `new WorkingTreeStore({ root: ${JSON.stringify(root)} }).store(Buffer.alloc(${5 * MIB}), 'file://a');`;
    await child.run((t, source) => {
      globalThis.worker = new (t.require('node:worker_threads').Worker)(source, { eval: true });
    }, script(body));
    await vi.waitFor(() => expect(child.hits()).toHaveLength(1), 60_000);
    await child.run(() => globalThis.worker.terminate());
    const last = child.run((t, root) => t.openTree(root).store('last', 'file://a'), root);
    // Time enough to overtake, if it could.
    await Promise.race([last, new Promise((resolve) => setTimeout(resolve, 1000))]);
    child.inject();
    await last;
    await vi.waitFor(() => expect(readdirSync(root)).toEqual(['a']), 60_000);
    expect(read('a').slice(0, 10)).toBe('last');
  });
});

describe('a read during writes', () => {
  test.each([1000, 3 * MIB])('gives one whole version of about %i bytes', async (size) => {
    const { store } = project();
    const versions = [Buffer.alloc(size, 'a'), Buffer.alloc(size, 'b'), Buffer.alloc(size + 7, 'c')];
    await store.store(versions[0], 'file://a');
    let isWriting = true;
    const seen = new Set();
    const keepReading = async () => {
      while (isWriting) {
        const content = await store.retrieve('file://a');
        seen.add(versions.findIndex((version) => version.equals(content)));
      }
    };
    const readers = range(3).map(keepReading);
    for (let count = 0; count < 150 || seen.size < 3; count++)
      await store.store(versions[count % 3], 'file://a');
    isWriting = false;
    await Promise.all(readers);
    expect([...seen].sort()).toEqual([0, 1, 2]);
  });

  test('that another program makes in place never joins the start of one version to the end of a later one', async () => {
    const { store, write, path } = project();
    write('a', Buffer.alloc(8 * MIB));
    const file = await open(path('a'), 'r+');
    onTestFinished(() => file.close());
    for (let version = 1; version <= 60; version++) {
      const read = store.retrieve('file://a');
      await new Promise((resolve) => setTimeout(resolve, version % 4));
      // The start changes first, so at no moment is the end newer than the start.
      await file.write(Buffer.of(version), 0, 1, 0);
      await file.write(Buffer.of(version), 0, 1, 8 * MIB - 1);
      const content = await read;
      expect(content.at(-1)).toBeLessThanOrEqual(content[0]);
      // File times are coarse, so the next edit must not fall into the same tick.
      await file.utimes(version, version);
    }
  });
});

test.skipIf(isWindows)('6,000 calls at once fit in 128 descriptors', async () => {
  const { root, write } = project({ repository: true });
  write('large', Buffer.alloc(200_000));
  await runScript(
    `const store = new WorkingTreeStore({ root: '.' }, undefined, { durability: 'relaxed' });
     await Promise.all(Array.from({ length: 2000 }, (_, index) => [
       store.store('text', 'file://d/' + index),
       store.register('file://d/' + index),
       store.retrieve('file://large').then(() => {}),
     ]).flat());`,
    root,
    ['sh', '-c', 'ulimit -n 128 && exec "$@"', 'sh'],
  );
  expect(readdirSync(join(root, 'd'))).toHaveLength(2000);
});

describe('temporary files', () => {
  const temporaryIn = (root) => filesUnder(root).filter((name) => name.startsWith('.tmp-semiont-'));

  test.skipIf(!canShim)('writes that overlap share a hiding place, and outlive its deletion', async () => {
    const { root, path, status } = project({ repository: true });
    const child = startShimmedChild();
    const store = (name) =>
      child.run((t, root, name) => t.openTree(root).store(name, `file://${name}`), root, name);
    const covers = () => readdirSync(root).filter((name) => name.startsWith('.tmp-semiont-'));
    child.inject({ calls: ['fsync'], path: '.tmp-semiont-', times: 1, action: 'hold' });
    const held = store('held').catch((error) => error.code);
    await vi.waitFor(() => expect(child.hits()).toHaveLength(1), 60_000);
    await store('a');
    expect(child.calls().filter(({ call }) => call === 'mkdir')).toHaveLength(1);
    expect(status()).toEqual(['?? a']);

    rmSync(path(covers()[0]), { recursive: true });
    await store('b');
    child.inject();
    expect([await held, covers(), status()]).toEqual(['ENOENT', [], ['?? a', '?? b']]);
  });

  /** Kills a process in the middle of a store to `file://a`. */
  async function crashIn(root) {
    // The script stalls its own loop once the write has begun, so the store cannot finish.
    const body = `
      new WorkingTreeStore({ root: '.' }).store(Buffer.alloc(${256 * MIB}), 'file://a');
      while (!fs.readdirSync('.').some((name) => name.startsWith('.tmp-'))) await new Promise(setImmediate);
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0);`;
    const child = spawn(process.execPath, ['--eval', script(body)], { cwd: root });
    const exit = once(child, 'exit');
    onTestFinished(() => child.kill('SIGKILL'));
    await vi.waitFor(() => expect(temporaryIn(root).join()).toMatch(/-[0-9a-f]{24}$/), 60_000);
    child.kill('SIGKILL');
    await exit;
  }

  test.each([false, true])(
    'a kill leaves the old file whole, and git status clean (repository %s)',
    async (repository) => {
      const { root, write, read, status } = project({ repository });
      write('a', 'old');
      await crashIn(root);
      write('.tmp-semiont-notes', "the owner's");
      expect(read('a')).toBe('old');
      if (repository) expect(status()).toEqual(['?? .tmp-semiont-notes', '?? a']);

      const storeAnother = () =>
        runScript(`await new WorkingTreeStore({ root: '.' }).store('', 'file://b');`, root);
      const left = temporaryIn(root);
      await storeAnother();
      expect(temporaryIn(root)).toEqual(left);

      for (const name of readdirSync(root)) utimesSync(join(root, name), 0, 0);
      await storeAnother();
      expect(readdirSync(root).filter((name) => name !== '.git')).toEqual(['.tmp-semiont-notes', 'a', 'b']);
    },
  );
});

// Each call of the working tree under a real fault.

import { execFileSync } from 'node:child_process';
import { copyFileSync, mkdirSync, truncateSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { failureOf, MIB, temporaryFolder } from '../../common/testing/fixtures.mjs';
import { requiresFileSystem, requiresRoot } from '../../common/testing/mounts.mjs';
import { canShim, startShimmedChild } from '../../common/testing/shim.mjs';
import { WorkingTreeStore } from '../../index.mjs';
import { gitIn, project, runScript, snapshot } from '../support/working-tree.mjs';

requiresRoot();
requiresFileSystem('ext4');

function mount(...args) {
  const folder = temporaryFolder();
  execFileSync('mount', [...args, folder]);
  onTestFinished(() => execFileSync('umount', [folder]));
  return folder;
}

describe('a power cut', () => {
  const steps = [
    (store) => store.store('one', 'file://x/y/a'),
    (store) => store.store('two', 'file://x/y/a'),
    (store) => store.move('file://x/y/a', 'file://x/z/b'),
    (store) => {
      writeFileSync(store.resolveUri('file://x/z/c'), 'from an editor');
      return store.register('file://x/z/c');
    },
    (store) => store.remove('file://x/z/b'),
  ];

  /** After each step, what was acknowledged and what a copy of the disk holds. */
  async function cutAfterEachStep(durability) {
    const image = join(project().outside, 'disk');
    writeFileSync(image, '');
    truncateSync(image, 32 * MIB);
    execFileSync('mkfs.ext4', ['-q', image]);
    const disk = mount('-o', 'loop,commit=600', image);
    const root = join(disk, 'project');
    mkdirSync(root);
    gitIn(root)('init');
    execFileSync('sync', ['-f', root]);
    const store = new WorkingTreeStore({ root, gitSync: true }, undefined, { durability });
    const files = (folder) => ({ ...snapshot(folder), '.git': undefined });
    const cuts = [];
    for (const [index, step] of steps.entries()) {
      await step(store);
      copyFileSync(image, image + index);
      const survivor = join(mount('-o', 'loop', image + index), 'project');
      cuts.push({ acknowledged: files(root), found: files(survivor), git: gitIn(survivor) });
    }
    return cuts;
  }

  test('undoes no call, and leaves a sound repository', async () => {
    for (const { acknowledged, found, git } of await cutAfterEachStep('full')) {
      expect(found).toEqual(acknowledged);
      git('fsck');
    }
  });

  test('undoes relaxed calls, which shows that the test can fail', async () => {
    const [{ acknowledged, found }] = await cutAfterEachStep('relaxed');
    expect(found).not.toEqual(acknowledged);
  });
});

// On ext4 one flush commits every folder, so only a trace can tell that both were asked for.
test.skipIf(!canShim).each([false, true])(
  'a durable move flushes the new folder, then the old (gitSync %s)',
  async (gitSync) => {
    const { store, root, path } = project({ gitSync });
    await store.store('text', 'file://from/a');
    const child = startShimmedChild();
    child.inject({ calls: ['fsync'], path: path('to'), times: 1, action: 'hold' });
    const moved = child.run(
      (t, project) =>
        new (t.require('./index.js').WorkingTreeStore)(project).move('file://from/a', 'file://to/b'),
      { root, gitSync },
    );
    const flushed = () =>
      child
        .calls()
        .filter(({ call }) => call === 'fsync')
        .map((it) => it.path);
    await vi.waitFor(() => expect(child.hits()).toHaveLength(1), 60_000);
    expect(snapshot(path('to'))).toEqual({ b: 'text' });
    expect(flushed()).not.toContain(path('from'));
    child.inject();
    await moved;
    expect(flushed()).toContain(path('from'));
  },
);

test.each([3 * MIB, 9 * MIB])('a full disk keeps the old file and no leftover of %i bytes', async (size) => {
  const root = mount('-t', 'tmpfs', '-o', 'size=2m', 'tmpfs');
  mkdirSync(join(root, '.git'));
  const store = new WorkingTreeStore({ root });
  await store.store('old', 'file://a');
  const error = await failureOf(store.store(Buffer.alloc(size), 'file://a'));
  expect(error).toMatchObject({ code: 'ENOSPC', path: join(root, 'a') });
  expect(snapshot(root)).toEqual({ '.git': {}, a: 'old' });
});

test('register takes a file over 4 GiB in a process that may not allocate that much', async () => {
  const { root, write, path } = project();
  write('huge', '');
  truncateSync(path('huge'), 2 ** 32 + 1);
  const output = await runScript(
    `const store = new WorkingTreeStore({ root: '.' });
     const { checksum, byteSize } = await store.register('file://huge');
     console.log(checksum, String(byteSize), await store.retrieve('file://huge').catch((error) => error.code));`,
    root,
    ['sh', '-c', 'ulimit -d 500000 && exec "$@"', 'sh'],
  );
  // The checksum of that many zeros, from OpenSSL.
  expect(output).toBe(
    'fbb82f7b353676bb562eb82157fcf0ea42c36492ca13ee56dbf82c08b6802c5c 4294967297 ERR_CONTENT_TOO_LARGE',
  );
});

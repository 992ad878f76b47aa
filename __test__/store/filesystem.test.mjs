// What only a store in a folder can meet.

import { execFileSync } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import fs from 'node:fs';
import { join } from 'node:path';
import { Readable } from 'node:stream';
import { buffer } from 'node:stream/consumers';
import { describe, expect, it, vi } from 'vitest';
import {
  isWindows,
  MIB,
  packageRoot,
  sha256,
  TEXT,
  temporaryFolder,
  toArray,
} from '../../common/testing/fixtures.mjs';
import { createFolderPlace, HOUR } from '../support/folder-place.mjs';

const isLinux = process.platform === 'linux';
const EVERYTHING = { keep: [], allowEmptyKeep: true, minAgeMs: 0 };

function descriptorsIn(folder) {
  return fs.readdirSync('/proc/self/fd').filter((descriptor) => {
    const link = `/proc/self/fd/${descriptor}`;
    return fs.existsSync(link) && fs.readlinkSync(link).startsWith(folder);
  });
}

it.each([100, 9 * MIB])('a repeat store of %i bytes leaves the sound file in place', async (size) => {
  const place = createFolderPlace();
  const content = randomBytes(size);
  await place.open().store(content, TEXT);
  // The second name keeps the inode's number from being reused.
  const [path, link] = [place.locate(place.files()[0]), join(place.basePath, 'link')];
  fs.linkSync(path, link);
  await place.open().store(content, TEXT);
  expect(fs.statSync(path).ino).toBe(fs.statSync(link).ino);
});

describe('streams', () => {
  it('wait for the disk before they read on', async () => {
    const place = createFolderPlace();
    let furthestAhead = 0;
    async function* measured() {
      for (let sent = 0; sent < 64 * MIB; sent += MIB) {
        const written = place.files().map((path) => fs.statSync(place.locate(path)).size)[0] ?? 0;
        furthestAhead = Math.max(furthestAhead, sent - written);
        yield Buffer.alloc(MIB);
      }
    }
    expect(await place.open().storeStream(measured(), TEXT)).toMatchObject({ byteSize: 64 * MIB });
    expect(furthestAhead).toBeLessThanOrEqual(4 * MIB);
  });

  it('fail at once when a write does, though the source is stalled', async () => {
    const place = createFolderPlace();
    fs.writeFileSync(place.root, 'a file where the folder should be');
    const source = new Readable({ read() {} });
    source.push(Buffer.alloc(MIB));
    await expect(place.open().storeStream(source, TEXT)).rejects.toMatchObject({ syscall: 'mkdir' });
    expect(source.destroyed).toBe(true);
  });

  it.runIf(isLinux)('hold no descriptor when they are unread or dropped halfway', async () => {
    const place = createFolderPlace();
    const store = place.open();
    const { checksum } = await store.store(randomBytes(8 * MIB), TEXT);
    const streams = Array.from({ length: 20 }, () => store.retrieveStream(checksum, 'text/plain'));
    await Promise.all(streams.slice(10).map((stream) => once(stream, 'readable')));
    expect(descriptorsIn(place.basePath)).toEqual([]);
    expect(sha256(await buffer(streams[19]))).toBe(checksum);
  });

  it('fail when the file is removed halfway', async () => {
    const store = createFolderPlace().open();
    const { checksum } = await store.store(randomBytes(8 * MIB), TEXT);
    const stream = store.retrieveStream(checksum, 'text/plain');
    await once(stream, 'readable');
    await store.remove(checksum, 'text/plain');
    await expect(buffer(stream)).rejects.toMatchObject({ code: 'ENOENT' });
  });

  it('leave no temporary file when a process ends with its source stalled', () => {
    const place = createFolderPlace();
    const script = `
      const store = new (require(process.argv[1]).FilesystemRepresentationStore)({ basePath: process.argv[2] });
      async function* stalling() { yield Buffer.alloc(${3 * MIB}); await new Promise(() => {}); }
      store.storeStream(stalling(), { mediaType: 'a/b' });
      process.on('beforeExit', () => console.log(require('fs').readdirSync(process.argv[2] + '/representations')[0]));`;
    expect(String(execFileSync(process.execPath, ['-e', script, packageRoot, place.basePath]))).toMatch(
      /^\.tmp-/,
    );
    expect(place.files()).toEqual([]);
  });

  it.runIf(isLinux)('reach past 4 GiB', async () => {
    const place = createFolderPlace();
    const store = place.open({ verifyOnRead: false });
    const { checksum } = await store.store('', TEXT);
    const size = 5 * 2 ** 30;
    const path = place.locate(place.files()[0]);
    fs.truncateSync(path, size - 3);
    fs.appendFileSync(path, 'end');
    expect(await store.stat(checksum, 'text/plain')).toMatchObject({ byteSize: size });
    expect(await store.usage()).toMatchObject({ bytes: size });
    expect(String(await buffer(store.retrieveStream(checksum, 'text/plain', { start: size - 4 })))).toBe(
      '\0end',
    );
  });
});

it.runIf(isLinux)('storeFile refuses a pipe instead of waiting on it', async () => {
  const pipe = join(temporaryFolder(), 'pipe');
  execFileSync('mkfifo', [pipe]);
  await expect(createFolderPlace().open().storeFile(pipe)).rejects.toThrow('not a regular file');
});

describe.skipIf(isWindows)('symbolic links', () => {
  it('storeFile reads the file that the system finds behind `..`', async () => {
    const folder = temporaryFolder();
    fs.mkdirSync(join(folder, 'releases/1'), { recursive: true });
    fs.symlinkSync('releases/1', join(folder, 'current'));
    for (const name of ['a.txt', 'releases/a.txt']) fs.writeFileSync(join(folder, name), name);
    const stored = await createFolderPlace().open().storeFile(`${folder}/current/../a.txt`);
    expect(stored.checksum).toBe(sha256('releases/a.txt'));
  });

  it.each([1, 5 * MIB])('a store of %i bytes names a link to a disk that is not there', async (size) => {
    const place = createFolderPlace();
    fs.symlinkSync('not-mounted', place.root);
    await expect(place.open().store(Buffer.alloc(size), TEXT)).rejects.toMatchObject({
      code: 'ENOTDIR',
      path: place.root,
    });
  });
});

it('a read that races with a removal gives the content or the usual error', async () => {
  const store = createFolderPlace().open({ durability: 'relaxed' });
  const content = randomBytes(300_000);
  for (let round = 0; round < 200; round++) {
    const { checksum } = await store.store(content, TEXT);
    const read = store.retrieve(checksum, 'text/plain').then(sha256, ({ message }) => message);
    await store.remove(checksum, 'text/plain');
    expect(await read).toMatch(new RegExp(`^(Representation not found for checksum )?${checksum}`));
  }
});

describe.skipIf(isWindows)('housekeeping', () => {
  it('passes over links, loops and folders that are not ours', async () => {
    const [place, outside] = [createFolderPlace(), createFolderPlace()];
    const store = place.open();
    await store.store('ours', TEXT);
    await outside.open().store('theirs', { mediaType: 'image/png' });
    fs.mkdirSync(place.locate('lost+found'));
    fs.symlinkSync('.', place.locate('text~1plain/aa'));
    fs.symlinkSync('loop', place.locate('loop'));
    fs.symlinkSync(outside.locate('image~1png'), place.locate('image~1png'));
    outside.age();

    const passedOver = [{ path: place.locate('image~1png'), code: 'ERR_LINK_NOT_FOLLOWED' }];
    const problems = [];
    const listed = await toArray(store.list({ onProblem: (problem) => problems.push(problem) }));
    expect([listed, problems]).toMatchObject([[{ checksum: sha256('ours') }], passedOver]);
    expect(await store.verify()).toMatchObject({
      checked: 1,
      unreadable: passedOver,
      foreign: ['loop', 'lost+found', 'text~1plain/aa'].map(place.locate),
    });
    expect(await store.copyTo(createFolderPlace().open())).toMatchObject({
      copied: 1,
      failed: passedOver,
    });
    await store.collectGarbage(EVERYTHING);
    expect(fs.readdirSync(place.root).sort()).toEqual(['image~1png', 'loop', 'lost+found', 'text~1plain']);
    expect(outside.files()).toHaveLength(1);
  });

  it('reports content that the original stored under an invalid type, and never deletes it', async () => {
    const place = createFolderPlace();
    const path = `image\\png/2d/71/rep-${sha256('x')}.dat`;
    place.write(path, 'x');
    place.age();
    const failed = [{ path: place.locate(path), code: 'ERR_INVALID_MEDIA_TYPE' }];
    expect(await place.open().copyTo(createFolderPlace().open())).toMatchObject({ failed });
    expect(await place.open().collectGarbage(EVERYTHING)).toMatchObject({ removed: 0, failed });
  });

  it('does not take a link to the source for a copy', async () => {
    const [source, target] = [createFolderPlace(), createFolderPlace()];
    await source.open().store('only once', TEXT);
    fs.mkdirSync(target.root, { recursive: true });
    fs.symlinkSync(source.locate('text~1plain'), target.locate('text~1plain'));
    expect(await source.open().copyTo(target.open())).toMatchObject({
      skipped: 0,
      failed: [{ code: 'ERR_INVALID_ARG_VALUE' }],
    });
  });

  it('sweeps a temporary file by its age alone', async () => {
    const place = createFolderPlace();
    const store = place.open();
    place.write(`a~1b/00/00/.tmp-semiont-${'0'.repeat(24)}`, 'left by a crash');
    place.age(2 * HOUR);
    const source = new Readable({ read() {} });
    source.push(Buffer.alloc(2 * MIB));
    const storing = store.storeStream(source, TEXT);
    await vi.waitFor(() => expect(place.files()).toHaveLength(2), { timeout: 60_000 });

    expect(await store.collectGarbage({ ...EVERYTHING, minAgeMs: 3 * HOUR })).toMatchObject({
      temporaryRemoved: 0,
    });
    expect(await store.collectGarbage(EVERYTHING)).toMatchObject({ temporaryRemoved: 1, removed: 0 });
    source.push(null);
    expect(place.files()).toEqual([expect.stringContaining('.tmp-')]);
    expect(await storing).toMatchObject({ checksum: sha256(Buffer.alloc(2 * MIB)) });
  });

  it('reports what it cannot read, and carries on', async () => {
    const place = createFolderPlace();
    const store = place.open();
    for (const mediaType of ['a/closed-file', 'b/closed-folder', 'c/open'])
      await store.store('x', { mediaType });
    const [closedFile, closedFolder] = [place.locate(place.files()[0]), place.locate('b~1closed-folder')];
    fs.chmodSync(place.basePath, 0o755);
    for (const path of [closedFile, closedFolder]) fs.chmodSync(path, 0);
    // Root may read everything, so the child becomes another user.
    const script = `
      const store = new (require(process.argv[1]).FilesystemRepresentationStore)({ basePath: process.argv[2] });
      if (process.getuid() === 0) process.setuid(65534);
      (async () => {
        const [listed, problems, warnings] = [[], [], []];
        process.on('warning', ({ code }) => warnings.push(code));
        for await (const entry of store.list({ onProblem: (problem) => problems.push(problem) })) listed.push(entry);
        for await (const entry of store.list());
        const reports = { usage: await store.usage(), verify: await store.verify() };
        console.log(JSON.stringify({ listed: listed.length, problems, warnings, ...reports }));
      })();`;
    const output = execFileSync(process.execPath, [
      '--no-warnings',
      '-e',
      script,
      packageRoot,
      place.basePath,
    ]);
    fs.chmodSync(closedFolder, 0o755);
    const [file, folder] = [closedFile, closedFolder].map((path) => ({ path, code: 'EACCES' }));
    expect(JSON.parse(output)).toMatchObject({
      listed: 2,
      problems: [folder],
      warnings: ['EACCES'],
      usage: { files: 2, unreadable: [folder] },
      verify: { checked: 1, corrupt: [], unreadable: [file, folder] },
    });
  });
});

it('list is lazy: it has not read the last folder when it gives the first entry', async () => {
  const place = createFolderPlace();
  const store = place.open({ durability: 'relaxed' });
  await Promise.all(Array.from({ length: 5000 }, (_, index) => store.store(`${index}`, TEXT)));
  const listing = store.list();
  await listing.next();
  fs.renameSync(place.root, join(place.basePath, 'moved'));
  expect((await toArray(listing)).length).toBeLessThan(4000);
});

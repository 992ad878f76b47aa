// Fixed expectations of what `@semiont/content` does. differential.test.mjs compares with the original itself.

import { AsyncLocalStorage } from 'node:async_hooks';
import { readdirSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join, relative, resolve } from 'node:path';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import {
  failureOf,
  filesUnder,
  isWindows,
  recordingLogger,
  sha256,
  TEXT,
  temporaryFolder,
} from '../../common/testing/fixtures.mjs';
import * as api from '../../index.mjs';
import { createFolderPlace } from '../support/folder-place.mjs';

const { FilesystemRepresentationStore: Store } = api;
const HELLO = '2cf24dba5fb0a30e26e83b2ac5b9e29e1b161e5c1fa7425e73043362938b9824';
const HELLO_PATH = `text~1plain/2c/f2/rep-${HELLO}.txt`;

describe('the constructor', () => {
  class Project {
    name = 'demo';
    constructor(fields) {
      Object.assign(this, fields);
    }
  }

  it.each([
    ['an absolute basePath', (root) => [{ basePath: join(root, 'a') }, '/elsewhere'], 'a/representations'],
    ['a basePath below projectRoot', (root) => [{ basePath: 'b/../c' }, root], 'c/representations'],
    [
      'a basePath below the working directory',
      (root) => [{ basePath: relative('.', root) }],
      'representations',
    ],
    ['a project of 0.3.5', (root) => [new Project({ root, dataDir: join(root, 'd') })], 'd/representations'],
    [
      'a project of 0.3.7',
      (root) => [new Project({ dataDir: root, representationsDir: join(root, 'e') })],
      'e',
    ],
  ])('takes %s, and touches no disk', async (_, argumentsFor, folder) => {
    const root = temporaryFolder();
    const store = new Store(...argumentsFor(root));
    expect(readdirSync(root)).toEqual([]);
    await store.store(Buffer.from('hello'), TEXT);
    expect(filesUnder(root)).toEqual([`${folder}/${HELLO_PATH}`]);
  });

  it('resolves a relative basePath at once', () => {
    expect(new Store({ basePath: 'data' }).basePath).toBe(resolve('data'));
  });

  it('takes the logger and the options after a project', async () => {
    const [logger, dataDir] = [recordingLogger(), temporaryFolder()];
    const store = new Store({ dataDir }, logger, { verifyOnRead: false, durability: 'relaxed' });
    await store.store('hello', TEXT);
    writeFileSync(join(dataDir, 'representations', HELLO_PATH), 'jello');
    expect(String(await store.retrieve(HELLO, 'text/plain'))).toBe('jello');
    expect(logger.lines).toHaveLength(4);
  });
});

describe('store', () => {
  it.each([
    ['text/markdown; charset=utf-8', 'text~1markdown/', '.md'],
    ['\ufeff Image/PNG\t;', 'Image~1PNG/', '.png'],
    ['image/svg+xml', 'image~1svg+xml/', '.svg'],
    ['application/ld+json', 'application~1ld+json/', '.dat'],
    ['../../x', '..~1..~1x/', '.dat'],
    ['constructor', 'constructor/', '.dat'],
    ['', '', '.dat'],
    [' ; charset=utf-8', '', '.dat'],
  ])('puts %j where the original does', async (mediaType, folder, extension) => {
    const place = createFolderPlace();
    await place.open().store('hello', { mediaType });
    expect(place.files()).toEqual([`${folder}2c/f2/rep-${HELLO}${extension}`]);
  });

  it('resolves to the metadata between its own keys, with the time of the clock', async () => {
    vi.useFakeTimers({ now: Date.UTC(2024, 1, 29) });
    onTestFinished(() => vi.useRealTimers());
    const store = createFolderPlace().open();
    const metadata = {
      filename: undefined,
      checksum: 'mine',
      mediaType: 'text/plain; a=b',
      extra: [1],
      byteSize: 0,
    };
    const stored = await store.store(Buffer.from('hello'), metadata);
    expect(Object.getPrototypeOf(stored)).toBe(Object.prototype);
    expect(Object.entries(stored)).toEqual([
      ['@id', HELLO],
      ['filename', undefined],
      ['checksum', HELLO],
      ['mediaType', 'text/plain; a=b'],
      ['extra', [1]],
      ['byteSize', 5],
      ['created', '2024-02-29T00:00:00.000Z'],
    ]);
    expect(await store.store('hello', { ...TEXT, '@id': 'mine' })).toMatchObject({ '@id': 'mine' });
    expect(await store.verify({ onProgress() {} })).toMatchObject({ checked: 1 });
  });

  it('describes what was stored, even if the metadata changes during the call', async () => {
    const metadata = { ...TEXT };
    const storing = createFolderPlace().open().store('hello', metadata);
    metadata.mediaType = 'image/png';
    expect(await storing).toMatchObject(TEXT);
  });

  it.each([
    ['a string', 'é😀', 6],
    ['a Float64Array', new Float64Array([1, 2]), 16],
    ['part of a DataView', new DataView(new Uint8Array([1, 2, 3, 4]).buffer, 1, 2), 2],
  ])('counts the bytes of %s', async (_, content, byteSize) => {
    expect(await createFolderPlace().open().store(content, TEXT)).toMatchObject({
      byteSize,
      checksum: sha256(content),
    });
  });

  it('logs the attempt and gives the fields of a Node error when it fails', async () => {
    const [place, logger] = [createFolderPlace(), recordingLogger()];
    place.write('text~1plain', 'a file where a folder should be');
    const error = await failureOf(place.open({}, logger).store('hello', TEXT));
    const path = place.locate('text~1plain/2c/f2');
    expect({ ...error }).toEqual({
      code: expect.any(String),
      errno: expect.any(Number),
      syscall: 'mkdir',
      path,
    });
    if (!isWindows) expect(error.message).toBe(`ENOTDIR: not a directory, mkdir '${path}'`);
    expect(logger.lines).toEqual([
      ['debug', 'Storing representation', { checksum: HELLO, ...TEXT, byteSize: 5 }],
    ]);
  });
});

describe('retrieve', () => {
  it.each([[undefined], [null], [''], ['abc']])('rejects the checksum %j', async (checksum) => {
    await expect(createFolderPlace().open().retrieve(checksum, 'text/plain')).rejects.toMatchObject({
      name: 'Error',
      message: `Invalid checksum: ${checksum}`,
      code: 'ERR_INVALID_ARG_VALUE',
    });
  });

  it('gives a Buffer of its own each time', async () => {
    const store = createFolderPlace().open();
    await store.store('hello', TEXT);
    const first = await store.retrieve(HELLO, 'text/plain');
    expect(Buffer.isBuffer(first)).toBe(true);
    first.fill(0);
    expect(String(await store.retrieve(HELLO, 'text/plain'))).toBe('hello');
  });
});

describe('the helpers', () => {
  it.each([
    ['text/markdown', '.md', true],
    [' TEXT/HTML ; charset=utf-8', '.html', true],
    ['application/octet-stream', '.bin', true],
    ['image/avif', '.dat', false],
    ['', '.dat', false],
    ['constructor', '.dat', false],
    ['__proto__', '.dat', false],
  ])('give %j the extension %s', (mediaType, extension, isKnown) => {
    expect([api.getExtensionForMimeType(mediaType), api.hasKnownExtension(mediaType)]).toEqual([
      extension,
      isKnown,
    ]);
  });

  it('hash strings and buffers to bare hex', () => {
    expect(api.calculateChecksum('hello')).toBe(HELLO);
    expect(api.calculateChecksum(Buffer.from('(hello)').subarray(1, 6))).toBe(HELLO);
    for (const text of ['', 'a\0b', 'é😀', '\ud83d', '\ude00\ud83d', '報'.repeat(9), 'x'.repeat(100_000)])
      expect(api.calculateChecksum(text)).toBe(sha256(text));
  });

  it('compare checksums exactly', () => {
    const answers = [HELLO, HELLO.toUpperCase(), `sha256:${HELLO}`, undefined].map((it) =>
      api.verifyChecksum('hello', it),
    );
    expect(answers).toEqual([true, false, false, false]);
  });
});

describe('the class', () => {
  it('is the same for import and require', () => {
    const required = createRequire(import.meta.url)('../..');
    expect({ ...api }).toStrictEqual(required);
  });

  it('can be spied on and wrapped in a Proxy', async () => {
    const store = createFolderPlace().open();
    await new Proxy(store, {}).store('hello', TEXT);
    const spy = vi.spyOn(store, 'retrieve').mockResolvedValueOnce(Buffer.from('mock'));
    expect(String(await store.retrieve(HELLO, 'text/plain'))).toBe('mock');
    expect(String(await store.retrieve(HELLO, 'text/plain'))).toBe('hello');
    expect(spy).toHaveBeenCalledTimes(2);
  });

  it('can be extended, whatever the subclass calls its members', async () => {
    class Counting extends Store {
      log = [];
      handle = 'mine';
      store(content, metadata) {
        this.log.push(content);
        return super.store(content, metadata);
      }
    }
    const store = new Counting({ basePath: temporaryFolder() });
    expect(await store.store('hello', TEXT)).toMatchObject({ checksum: HELLO });
    expect(store.log).toEqual(['hello']);
  });

  it("calls the logger in each caller's async context", async () => {
    const [context, seen] = [new AsyncLocalStorage(), []];
    const note = (_, { checksum }) => seen.push(checksum === context.getStore());
    const store = createFolderPlace().open({}, { debug: note, info: note, warn: note, error: note });
    const roundTrip = async (text) => store.retrieve((await store.store(text, TEXT)).checksum, 'text/plain');
    await Promise.all(['a', 'b', 'c'].map((text) => context.run(sha256(text), roundTrip, text)));
    expect(seen).toEqual(Array(12).fill(true));
  });
});

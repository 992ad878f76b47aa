import { randomBytes } from 'node:crypto';
import { expect } from 'vitest';
import {
  failureOf,
  MIB,
  recordingLogger,
  sha256,
  TEXT,
  withFlippedBit,
} from '../../common/testing/fixtures.mjs';

export function wholeContent(test) {
  // Each pair lies around a size at which content takes another way.
  for (const size of [0, 1, 128 << 10, (128 << 10) + 1, 4 * MIB, 4 * MIB + 1, 8 * MIB, 21 * MIB + 7]) {
    test(`stores ${size} bytes once, under their checksum`, async ({ store, place, textPath }) => {
      const content = randomBytes(size);
      const stored = await store.store(content, TEXT);
      await store.store(content, TEXT);
      expect(stored).toMatchObject({ '@id': sha256(content), checksum: sha256(content), byteSize: size });
      expect(await place.files()).toEqual([textPath(content)]);
      expect(sha256(await place.read(textPath(content)))).toBe(stored.checksum);
      expect(sha256(await store.retrieve(stored.checksum, 'text/plain'))).toBe(stored.checksum);
    });
  }

  test('stores a long string as UTF-8, wherever its characters are split', async ({ store }) => {
    const text = `a${'😀é'.repeat(1_500_000)}\ud83d`;
    expect(await store.store(text, TEXT)).toMatchObject({ checksum: sha256(text), byteSize: 9_000_004 });
  });

  for (const [damage, spoil] of Object.entries({
    'a flipped bit': (content) => withFlippedBit(content, content.length - 1),
    zeros: (content) => Buffer.alloc(content.length),
    'a lost end': (content) => content.subarray(0, -1),
    'an added byte': (content) => Buffer.concat([content, Buffer.from('x')]),
    'no bytes': () => Buffer.alloc(0),
  })) {
    test(`refuses content with ${damage}, until a repeat store repairs it`, async ({ store, place, put }) => {
      for (const content of [randomBytes(100), randomBytes(5 * MIB)]) {
        const { checksum, path } = await put(content);
        await place.write(path, spoil(content));
        await expect(store.retrieve(checksum, 'text/plain')).rejects.toMatchObject({
          code: 'EINTEGRITY',
          expected: checksum,
          actual: sha256(spoil(content)),
          path: place.locate(path),
        });
        await put(content);
        expect(sha256(await store.retrieve(checksum, 'text/plain'))).toBe(checksum);
      }
    });
  }

  test('returns the bytes as they are when verifyOnRead is off', async ({ place, put }) => {
    const { checksum, path } = await put('right');
    await place.write(path, 'wrong');
    expect(String(await place.open({ verifyOnRead: false }).retrieve(checksum, 'text/plain'))).toBe('wrong');
  });

  test('reports missing content with the media type as it was given', async ({ store, put }) => {
    const { checksum } = await put('text');
    await expect(store.retrieve(checksum, 'text/html; a=b')).rejects.toMatchObject({
      code: 'ENOENT',
      message: `Representation not found for checksum ${checksum} with mediaType text/html; a=b`,
    });
  });

  test('finds content in any letter case, and prefers the exact one', async ({ store, place }) => {
    const { checksum } = await store.store('cased', { mediaType: 'Text/Plain' });
    expect(String(await store.retrieve(checksum.toUpperCase(), 'TEXT/plain; x=1'))).toBe('cased');
    expect(await store.stat(checksum, 'Text/Plain')).toMatchObject({ mediaType: 'Text/Plain' });
    expect(await place.files()).toEqual([expect.stringMatching(/^Text~1Plain\/.*\.txt$/)]);
  });

  test('keeps odd media types apart, and lists them again', async ({ store }) => {
    const types = ['', 'a b/c#d%20', 'ab', 'image/svg+xml', 'x/y/z', 'ü/文'];
    for (const mediaType of types) await store.store('odd', { mediaType });
    expect((await store.find(sha256('odd'))).map((entry) => entry.mediaType).sort()).toEqual(types);
    expect(await store.verify()).toMatchObject({ checked: types.length, corrupt: [], foreign: [] });
  });

  test('has, stat, find and remove agree', async ({ store, put }) => {
    const { checksum } = await put('twice');
    await store.store('twice', { mediaType: 'text/markdown; charset=utf-8' });
    const entry = await store.stat(checksum, 'text/plain');
    expect(entry).toEqual({ checksum, mediaType: 'text/plain', byteSize: 5, modified: expect.any(String) });
    expect(new Date(entry.modified).toISOString()).toBe(entry.modified);
    expect(await store.has(checksum, 'text/plain')).toBe(true);
    expect((await store.find(checksum)).map((it) => it.mediaType)).toEqual(['text/markdown', 'text/plain']);

    expect(await store.remove(checksum, 'text/plain')).toBe(true);
    expect(await store.remove(checksum, 'text/plain')).toBe(false);
    expect(await store.has(checksum, 'text/plain')).toBe(false);
    expect(await store.stat(checksum, 'text/plain')).toBeUndefined();
    expect((await store.find(checksum)).map((it) => it.mediaType)).toEqual(['text/markdown']);
  });

  test('takes text that is no checksum for content that is not there', async ({ store, put }) => {
    const { checksum } = await put('text');
    for (const wrong of [`sha256:${checksum}`, checksum.slice(1), `../../${checksum}`, `${checksum} `]) {
      await expect(store.retrieve(wrong, 'text/plain')).rejects.toMatchObject({
        code: 'ENOENT',
        message: `Representation not found for checksum ${wrong} with mediaType text/plain: a checksum is 64 hex digits, with no prefix`,
      });
      expect(await store.has(wrong, 'text/plain')).toBe(false);
      expect(await store.find(wrong)).toEqual([]);
      expect(await store.remove(wrong, 'text/plain')).toBe(false);
    }
  });

  test('publishes nothing that fails its write options', async ({ store, place }) => {
    for (const content of [randomBytes(10), randomBytes(13 * MIB)]) {
      const refusal = (options) => failureOf(store.store(content, TEXT, options));
      expect(await refusal({ expectedChecksum: sha256('other') })).toMatchObject({
        code: 'EINTEGRITY',
        expected: sha256('other'),
        actual: sha256(content),
      });
      expect(await refusal({ maxBytes: content.length - 1 })).toMatchObject({
        code: 'ERR_CONTENT_TOO_LARGE',
      });
      expect(await refusal({ signal: AbortSignal.abort('why') })).toMatchObject({
        name: 'AbortError',
        code: 'ABORT_ERR',
        cause: 'why',
      });
    }
    expect(await place.files()).toEqual([]);
    const exact = { expectedChecksum: sha256('fits').toUpperCase(), maxBytes: 4 };
    expect(await store.store('fits', TEXT, exact)).toMatchObject({ byteSize: 4 });
  });

  test('stops a large store that is aborted on its way', async ({ store, place }) => {
    const controller = new AbortController();
    const storing = store.store(randomBytes(20 * MIB), TEXT, { signal: controller.signal });
    controller.abort();
    await expect(storing).rejects.toMatchObject({ code: 'ABORT_ERR' });
    expect(await place.files()).toEqual([]);
  });

  test('logs with the words and fields of the original', async ({ place, textPath }) => {
    const logger = recordingLogger();
    const store = place.open({}, logger);
    const content = { checksum: sha256('logged'), mediaType: 'text/plain' };
    const path = place.locate(textPath('logged'));
    await failureOf(store.retrieve(content.checksum, ' text/plain ; a=b'));
    await store.store('logged', { mediaType: 'text/plain; charset=utf-8', filename: 'a.txt' });
    await store.retrieve(content.checksum, 'text/plain');
    await place.write(textPath('logged'), 'damaged');
    const { message } = await failureOf(store.retrieve(content.checksum, 'text/plain'));
    expect(logger.lines).toStrictEqual([
      ['debug', 'Retrieving representation', content],
      ['warn', 'Representation not found', { ...content, path }],
      ['debug', 'Storing representation', { ...content, byteSize: 6, filename: 'a.txt' }],
      ['info', 'Representation stored', { ...content, byteSize: 6, path }],
      ['debug', 'Retrieving representation', content],
      ['info', 'Representation retrieved', { ...content, byteSize: 6, path }],
      ['debug', 'Retrieving representation', content],
      ['error', 'Failed to retrieve representation', { ...content, error: message, path }],
    ]);
  });
}

import { readdirSync } from 'node:fs';
import { Readable } from 'node:stream';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { failureOf, sha256, TEXT, toArray } from '../../common/testing/fixtures.mjs';
import * as api from '../../index.mjs';
import { createFolderPlace } from '../support/folder-place.mjs';

const TYPE = { name: 'TypeError', code: 'ERR_INVALID_ARG_TYPE' };
const VALUE = { name: 'TypeError', code: 'ERR_INVALID_ARG_VALUE' };
const RANGE = { name: 'RangeError', code: 'ERR_OUT_OF_RANGE' };
const MEDIA_TYPE = { code: 'ERR_INVALID_MEDIA_TYPE' };
const SUM = sha256('x');

function transferred() {
  const bytes = new Uint8Array(8);
  structuredClone(bytes, { transfer: [bytes.buffer] });
  return bytes;
}

describe('a call with bad input rejects, names the cause and writes nothing', () => {
  it.each([
    [
      (store) => store.store(null, TEXT),
      TYPE,
      'content must be a string, a Buffer, a typed array or an ArrayBuffer, but is null',
    ],
    [(store) => store.store(42, TEXT), TYPE, 'but is 42'],
    [(store) => store.store({ length: 1 }, TEXT), TYPE, 'content must be'],
    [(store) => store.store(new Blob(['x']), TEXT), TYPE, 'Blob'],
    [(store) => store.store(transferred(), TEXT), { code: 'ERR_INVALID_STATE' }, 'transferred'],
    [(store) => store.store(transferred().buffer, TEXT), { code: 'ERR_INVALID_STATE' }, 'transferred'],
    [(store) => store.store('x'), TYPE, 'metadata must be an object, but is undefined'],
    [(store) => store.store('x', {}), TYPE, 'metadata.mediaType must be a string, but is undefined'],
    [(store) => store.store('x', { mediaType: '.' }), MEDIA_TYPE, '"."'],
    [(store) => store.store('x', { mediaType: ' .. ; a=b' }), MEDIA_TYPE, 'not its own'],
    [(store) => store.store('x', { mediaType: 'a\\b' }), MEDIA_TYPE, 'backslash'],
    [(store) => store.store('x', { mediaType: 'a\0b' }), MEDIA_TYPE, 'control character'],
    [(store) => store.store('x', { mediaType: 'é'.repeat(128) }), MEDIA_TYPE, '255 bytes'],
    [(store) => store.store('x', TEXT, 'fast'), TYPE, 'options must be an object'],
    [
      (store) => store.store('x', TEXT, { expectedChecksum: `sha256:${SUM}` }),
      VALUE,
      'expectedChecksum must be 64 hex',
    ],
    [(store) => store.store('x', TEXT, { expectedChecksum: '' }), VALUE, 'expectedChecksum'],
    [(store) => store.store('x', TEXT, { maxBytes: '1' }), TYPE, 'maxBytes must be a number'],
    [(store) => store.store('x', TEXT, { maxBytes: -1 }), RANGE, 'but is -1'],
    [(store) => store.store('x', TEXT, { maxBytes: Number.NaN }), RANGE, 'NaN'],
    [(store) => store.store('x', TEXT, { signal: new AbortController() }), TYPE, 'an AbortSignal'],
    [(store) => store.storeStream('text', TEXT), TYPE, 'source must be'],
    [(store) => store.storeStream(Buffer.from('x'), TEXT), TYPE, 'source must be'],
    [(store) => store.storeStream(Readable.from(['x']), { mediaType: '..' }), MEDIA_TYPE, '".."'],
    [(store) => store.storeFile(3), TYPE, 'path must be a string or a file URL'],
    [(store) => store.storeFile(new URL('data:,x')), { code: 'ERR_INVALID_URL_SCHEME' }, 'file'],
    [(store) => store.storeFile('a\0b'), { code: 'EINVAL' }, 'invalid argument'],
    [(store) => store.retrieve(SUM), TYPE, 'mediaType must be a string'],
    [(store) => store.retrieve(123456, 'a/b'), TYPE, 'checksum must be a string'],
    [(store) => store.retrieve(SUM, '..'), MEDIA_TYPE, '".."'],
    [(store) => store.has(SUM, null), TYPE, 'mediaType'],
    [(store) => store.find(), { code: 'ERR_INVALID_ARG_VALUE' }, 'Invalid checksum: undefined'],
    [(store) => store.remove(SUM, '..'), MEDIA_TYPE, '".."'],
    [(store) => toArray(store.list('text/plain')), TYPE, 'options must be an object'],
    [(store) => toArray(store.list({ mediaType: '..' })), MEDIA_TYPE, '".."'],
    [(store) => store.usage({ onProgress: true }), TYPE, 'onProgress must be a function'],
    [(store) => store.verify({ quarantine: 'no' }), TYPE, 'quarantine must be true or false'],
    [(store) => store.collectGarbage(), TYPE, 'options must be an object'],
    [(store) => store.copyTo({ store() {}, retrieve() {} }), TYPE, 'target must be a content store'],
  ])('%s', async (call, kind, words) => {
    const place = createFolderPlace();
    const error = await failureOf(call(place.open()));
    expect(error).toBeInstanceOf(Error);
    expect(error).toMatchObject({ ...kind, message: expect.stringContaining(words) });
    expect(readdirSync(place.basePath)).toEqual([]);
  });
});

describe('a synchronous function throws for bad input', () => {
  const Store = api.FilesystemRepresentationStore;
  const stream = (options) => new Store({ basePath: '.' }).retrieveStream(SUM, 'a/b', options);

  it.each([
    [() => new Store(), TYPE, 'config must be an object'],
    [() => new Store({}), TYPE, 'basePath must be a string'],
    [() => new Store({ basePath: 'a' }, 7), TYPE, 'projectRoot must be a string'],
    [
      () => new Store({ basePath: 'a', durability: 'fast' }),
      VALUE,
      "durability must be 'full' or 'relaxed', but is 'fast'",
    ],
    [() => new Store({ basePath: 'a', verifyOnRead: 'false' }), TYPE, 'verifyOnRead'],
    [() => stream({ start: -1 }), RANGE, 'start'],
    [() => stream({ start: 2, end: 1 }), RANGE, 'at most end'],
    [() => stream({ end: 1.5 }), RANGE, 'a whole number'],
    [() => stream({ start: '1' }), TYPE, 'start must be a number'],
    [() => api.calculateChecksum(null), TYPE, 'content'],
    [() => api.getExtensionForMimeType(), TYPE, 'mediaType'],
    [() => api.suggestExtension(1), TYPE, 'mediaType'],
    [() => api.detectMediaType('a.txt'), TYPE, 'file must be an object'],
    [() => api.detectMediaType(Buffer.from('x')), TYPE, '{ content }'],
    [() => api.detectMediaType(new ArrayBuffer(1)), TYPE, '{ content }'],
    [() => api.toJsonLd({ checksum: 'abc' }), VALUE, '64 hex digits'],
  ])('%s', (call, kind, words) => {
    expect(call).toThrow(expect.objectContaining({ ...kind, message: expect.stringContaining(words) }));
  });

  it('names the variable when that is what is wrong', () => {
    vi.stubEnv('SEMIONT_CONTENT_DURABILITY', 'off');
    onTestFinished(() => vi.unstubAllEnvs());
    expect(() => new Store({ basePath: 'a' })).toThrow(
      "SEMIONT_CONTENT_DURABILITY must be 'full' or 'relaxed', but is 'off'",
    );
    expect(new Store({ basePath: 'a', durability: 'full' })).toBeInstanceOf(Store);
  });
});

import { expect, vi } from 'vitest';
import { sha256, toArray } from '../../common/testing/fixtures.mjs';

export const FOREIGN = ['.DS_Store', 'text~1plain/Thumbs.db', `text~1plain/e3/b0/._rep-${sha256('')}.txt`];

export function inspection(test) {
  test('an empty store is empty', async ({ store }) => {
    expect(await toArray(store.list())).toEqual([]);
    expect(await store.find(sha256(''))).toEqual([]);
    expect(await store.usage()).toEqual({
      files: 0,
      bytes: 0,
      byMediaType: {},
      shards: { used: 0, minFiles: 0, maxFiles: 0, meanFiles: 0 },
      unreadable: [],
    });
    expect(await store.verify()).toEqual({
      checked: 0,
      bytes: 0,
      corrupt: [],
      unreadable: [],
      foreign: [],
      quarantined: [],
    });
  });

  test('list gives each file once, over many batches', async ({ store, put }) => {
    const stored = await Promise.all(Array.from({ length: 1100 }, (_, index) => put(`file ${index}`)));
    const listed = await toArray(store.list());
    expect(listed.map((entry) => entry.checksum).sort()).toEqual(stored.map((it) => it.checksum).sort());
    expect(listed[0]).toEqual(await store.stat(listed[0].checksum, 'text/plain'));
  });

  test('list filters by media type, in any letter case', async ({ store, put }) => {
    await put('plain');
    await store.store('plainer', { mediaType: 'text/plainer' });
    await store.store('untyped', { mediaType: '' });
    const sizes = async (mediaType) => (await toArray(store.list({ mediaType }))).map((it) => it.byteSize);
    expect(await sizes('TEXT/plain; charset=utf-8')).toEqual([5]);
    expect(await sizes('')).toEqual([7]);
    expect(await sizes('image/png')).toEqual([]);
  });

  test('usage counts in all, by media type and by shard', async ({ store, put }) => {
    // The checksums of the first two start with the same four digits.
    for (const text of ['n9', 'n128', 'lone']) await put(text);
    await store.store('lone', { mediaType: 'image/png' });
    expect(await store.usage()).toEqual({
      files: 4,
      bytes: 14,
      byMediaType: { 'image/png': { files: 1, bytes: 4 }, 'text/plain': { files: 3, bytes: 10 } },
      shards: { used: 3, minFiles: 1, maxFiles: 2, meanFiles: 4 / 3 },
      unreadable: [],
    });
  });

  test('only verify mentions foreign files', async ({ store, place, put }) => {
    await put('ours');
    for (const path of FOREIGN) await place.write(path, 'theirs');
    expect(await toArray(store.list())).toHaveLength(1);
    expect(await store.usage()).toMatchObject({ files: 1, bytes: 4 });
    expect(await store.verify({ quarantine: true })).toMatchObject({
      checked: 1,
      corrupt: [],
      foreign: FOREIGN.map((path) => place.locate(path)).sort(),
    });
    expect(await place.files()).toHaveLength(4);
  });

  test('verify finds damage whatever verifyOnRead says, and changes nothing', async ({ place, put }) => {
    await put('sound');
    const { checksum, path } = await put('spoiled');
    await place.write(path, 'SPOILED');
    const before = await place.files();
    expect(await place.open({ verifyOnRead: false }).verify()).toMatchObject({
      checked: 2,
      bytes: 12,
      corrupt: [{ checksum, mediaType: 'text/plain', byteSize: 7 }],
      quarantined: [],
    });
    expect(await place.files()).toEqual(before);
  });

  test('quarantine keeps every damaged copy, out of reach of collection', async ({ store, place, put }) => {
    const reported = [];
    for (const damage of ['first', 'second']) {
      const { checksum, path } = await put('original');
      await place.write(path, damage);
      reported.push(...(await store.verify({ quarantine: true })).quarantined);
      expect(await store.has(checksum, 'text/plain')).toBe(false);
    }
    await store.collectGarbage({ keep: [], allowEmptyKeep: true, minAgeMs: await place.age() });
    const aside = await place.files();
    expect(aside.map((path) => place.locate(path))).toEqual(reported.map(({ path }) => path).sort());
    expect(aside[0]).toMatch(`.quarantine/${sha256('original')}-`);
    expect((await Promise.all(aside.map((path) => place.read(path)))).map(String).sort()).toEqual([
      'first',
      'second',
    ]);
    expect(await store.verify()).toMatchObject({ checked: 0, foreign: [] });
  });

  test('each job ends its progress with the totals, and can be stopped', async ({
    store,
    put,
    createPlace,
  }) => {
    const { checksum } = await put('one');
    await put('three');
    const target = (await createPlace()).open();
    const failure = new Error('The callback broke');
    for (const job of [
      (options) => store.usage(options),
      (options) => store.verify(options),
      (options) => store.collectGarbage({ keep: [checksum], ...options }),
      (options) => store.copyTo(target, options),
    ]) {
      const onProgress = vi.fn();
      await job({ onProgress });
      expect(onProgress).toHaveBeenLastCalledWith({ files: 2, bytes: 8 });
      await expect(job({ signal: AbortSignal.abort() })).rejects.toMatchObject({ code: 'ABORT_ERR' });
      onProgress.mockThrow(failure);
      await expect(job({ onProgress })).rejects.toBe(failure);
      await expect(job({ onProgress: () => Promise.reject(failure) })).rejects.toBe(failure);
    }
  });
}

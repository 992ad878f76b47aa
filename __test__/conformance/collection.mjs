import { Readable } from 'node:stream';
import { expect } from 'vitest';
import { sha256, TEXT } from '../../common/testing/fixtures.mjs';
import { FOREIGN } from './inspection.mjs';

export function collection(test) {
  test('removes only what is old, unwanted and ours', async ({ store, place, put }) => {
    const wanted = await put('wanted');
    await store.store('wanted', { mediaType: 'image/png' });
    const garbage = await put('garbage');
    for (const path of FOREIGN) await place.write(path, 'theirs');
    const minAgeMs = await place.age();
    await put('young');
    const before = await place.files();
    const options = { keep: new Set([wanted.checksum.toUpperCase()]), minAgeMs };
    const report = { removed: 1, bytesFreed: 7, kept: 3, temporaryRemoved: 0, failed: [] };

    expect(await store.collectGarbage({ ...options, dryRun: true })).toEqual(report);
    expect(await place.files()).toEqual(before);
    expect(await store.collectGarbage(options)).toEqual(report);
    expect(await place.files()).toEqual(before.filter((path) => path !== garbage.path));
  });

  test('keeps new content by default', async ({ store, put }) => {
    await put('new');
    expect(await store.collectGarbage({ keep: [sha256('other')] })).toMatchObject({ removed: 0, kept: 1 });
  });

  test('takes content that was stored again for young', async ({ store, place, put }) => {
    const [again, streamed] = [await put('again'), await put('streamed')];
    await put('forgotten');
    const minAgeMs = await place.age();
    await put('again');
    await store.storeStream(Readable.from(['streamed']), TEXT);
    await store.collectGarbage({ keep: [], allowEmptyKeep: true, minAgeMs });
    expect(await place.files()).toEqual([again.path, streamed.path].sort());
  });

  test('keeps what is stored while keep is being gathered', async ({ store, place, put }) => {
    await put('late');
    await place.age();
    async function* keep() {
      yield sha256('other');
      await put('late');
    }
    expect(await store.collectGarbage({ keep: keep(), minAgeMs: 0 })).toMatchObject({ removed: 0, kept: 1 });
  });

  test('removes nothing unless all of keep is sound', async ({ store, place, put }) => {
    const { checksum, path } = await put('precious');
    const minAgeMs = await place.age();
    const refusal = (keep, more) => expect(store.collectGarbage({ keep, minAgeMs, ...more })).rejects;
    const other = sha256('other');
    const failure = new Error('The database is down');
    async function* failing() {
      yield other;
      throw failure;
    }

    await refusal(failing()).toBe(failure);
    await refusal([]).toMatchObject({
      code: 'ERR_INVALID_ARG_VALUE',
      message: expect.stringMatching('allowEmptyKeep'),
    });
    for (const keep of [
      checksum,
      '',
      undefined,
      null,
      { [checksum]: true },
      Promise.resolve([checksum]),
      Buffer.alloc(0),
    ]) {
      await refusal(keep, { allowEmptyKeep: true }).toMatchObject({ code: 'ERR_INVALID_ARG_TYPE' });
    }
    for (const entry of [`sha256:${checksum}`, checksum.slice(1), `${checksum}\n`, '']) {
      await refusal([other, entry]).toMatchObject({
        code: 'ERR_INVALID_ARG_VALUE',
        message: expect.stringContaining(JSON.stringify(entry)),
      });
    }
    for (const entry of [undefined, { checksum }, [checksum]]) {
      await refusal([other, entry]).toMatchObject({ code: 'ERR_INVALID_ARG_TYPE' });
    }
    for (const wrong of [
      { minAgeMs: -1 },
      { minAgeMs: Number.NaN },
      { minAgeMs: null },
      { dryRun: 'true' },
    ]) {
      await refusal([other], wrong).toMatchObject({
        message: expect.stringContaining(Object.keys(wrong)[0]),
      });
    }
    const usedUp = [checksum].values();
    await store.collectGarbage({ keep: usedUp, dryRun: true });
    await refusal(usedUp, { allowEmptyKeep: true }).toMatchObject({ code: 'ERR_INVALID_STATE' });
    const unread = Readable.from([checksum]);
    await refusal(unread, { minAgeMs: -1 }).toMatchObject({ code: 'ERR_OUT_OF_RANGE' });
    expect(unread.destroyed).toBe(true);
    expect(await place.files()).toEqual([path]);
  });
}

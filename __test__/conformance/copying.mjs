import { randomBytes } from 'node:crypto';
import { expect } from 'vitest';
import { MIB, sha256, withFlippedBit } from '../../common/testing/fixtures.mjs';

export function copying(test) {
  test('copies all content, and skips it the next time', async ({ store, place, put, createPlace }) => {
    const large = await put(randomBytes(18 * MIB));
    await put('');
    await store.store('<svg/>', { mediaType: 'Image/SVG+xml' });
    const content = await place.files();
    await place.write('.DS_Store', 'theirs');
    const target = await createPlace();
    expect(await store.copyTo(target.open())).toEqual({ copied: 3, skipped: 0, failed: [] });
    expect(await target.files()).toEqual(content);
    expect(sha256(await target.read(large.path))).toBe(large.checksum);
    expect(await store.copyTo(target.open())).toEqual({ copied: 0, skipped: 3, failed: [] });
  });

  test('reports damaged content and copies the rest', async ({ place, put, createPlace }) => {
    const sound = await put('sound');
    const failed = [];
    for (const content of [randomBytes(10), randomBytes(18 * MIB)]) {
      const { path } = await put(content);
      await place.write(path, withFlippedBit(content));
      failed.push({ path: place.locate(path), code: 'EINTEGRITY', message: expect.any(String) });
    }
    const target = await createPlace();
    const report = await place.open({ verifyOnRead: false }).copyTo(target.open());
    expect(report).toEqual({ copied: 1, skipped: 0, failed: expect.arrayContaining(failed) });
    expect(await target.files()).toEqual([sound.path]);
  });

  test('replaces a damaged copy in the target', async ({ store, put, createPlace }) => {
    const { path } = await put('right');
    const target = await createPlace();
    await target.write(path, 'wrong');
    expect(await store.copyTo(target.open())).toEqual({ copied: 1, skipped: 0, failed: [] });
    expect(String(await target.read(path))).toBe('right');
  });

  test('finishes after an interruption', async ({ store, place, put, createPlace }) => {
    await Promise.all(Array.from({ length: 300 }, () => put(randomBytes(1000))));
    const target = await createPlace();
    const controller = new AbortController();
    const onProgress = ({ files }) => files > 0 && controller.abort();
    // On a loaded machine the copy may end before its progress is seen.
    await store.copyTo(target.open(), { onProgress, signal: controller.signal }).catch((error) => {
      expect(error.code).toBe('ABORT_ERR');
    });
    const { copied, skipped, failed } = await store.copyTo(target.open());
    expect([copied + skipped, failed]).toEqual([300, []]);
    expect(skipped).toBeGreaterThan(0);
    expect(await target.files()).toEqual(await place.files());
  });

  test('to itself changes nothing', async ({ store, put }) => {
    await put('self');
    expect(await store.copyTo(store)).toEqual({ copied: 0, skipped: 1, failed: [] });
  });
}

import { randomBytes } from 'node:crypto';
import { createReadStream, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Readable } from 'node:stream';
import { buffer } from 'node:stream/consumers';
import { expect } from 'vitest';
import { failureOf, MIB, sha256, temporaryFolder, withFlippedBit } from '../../common/testing/fixtures.mjs';

export function readStreams(test) {
  test('gives content of any size as a Node stream', async ({ store, put }) => {
    for (const size of [0, 1, MIB, 9 * MIB + 1]) {
      const { checksum } = await put(randomBytes(size));
      const stream = store.retrieveStream(checksum, 'text/plain');
      expect(stream).toBeInstanceOf(Readable);
      expect(sha256(await buffer(stream))).toBe(checksum);
    }
  });

  test('reads the same ranges as fs.createReadStream', async ({ store, put }) => {
    const file = join(temporaryFolder(), 'file');
    for (const size of [0, 100, 6 * MIB]) {
      const content = randomBytes(size);
      const { checksum } = await put(content);
      writeFileSync(file, content);
      for (const range of [
        { start: 0, end: 0 },
        { start: 7, end: 42 },
        { start: 3 },
        { end: 9 },
        { start: 1, end: Infinity },
        { start: 5, end: size + 1000 },
        { start: Math.max(size - 1, 0) },
        { start: size },
        { start: size + 5, end: size + 9 },
      ]) {
        const [ours, nodes] = [
          store.retrieveStream(checksum, 'text/plain', range),
          createReadStream(file, range),
        ];
        expect([range, sha256(await buffer(ours))]).toEqual([range, sha256(await buffer(nodes))]);
      }
    }
  });

  test('never gives out the end of damaged content', async ({ store, place, put }) => {
    for (const size of [10, MIB, 6 * MIB]) {
      const content = randomBytes(size);
      const { checksum, path } = await put(content);
      await place.write(path, withFlippedBit(content));
      for (const range of [{}, { start: 0 }, { start: 0, end: size - 1 }]) {
        let received = 0;
        const stream = store.retrieveStream(checksum, 'text/plain', range).on('data', (chunk) => {
          received += chunk.length;
        });
        expect(await failureOf(buffer(stream))).toMatchObject({ code: 'EINTEGRITY', expected: checksum });
        expect(received).toBeLessThan(size);
      }
    }
  });

  test('does not verify a part', async ({ store, place, put }) => {
    const { checksum, path } = await put('right');
    await place.write(path, 'wrong');
    expect(String(await buffer(store.retrieveStream(checksum, 'text/plain', { start: 1 })))).toBe('rong');
    expect(String(await buffer(store.retrieveStream(checksum, 'text/plain', { end: 3 })))).toBe('wron');
  });

  test('reports missing content as an error of the stream', async ({ store }) => {
    for (const range of [{}, { start: 5, end: 9 }]) {
      const stream = store.retrieveStream(sha256('absent'), 'text/plain', range);
      await expect(buffer(stream)).rejects.toMatchObject({ code: 'ENOENT' });
    }
  });

  test('stops when it is aborted, before or during the read', async ({ store, put }) => {
    const { checksum } = await put(randomBytes(9 * MIB));
    const controller = new AbortController();
    const open = () => store.retrieveStream(checksum, 'text/plain', { signal: controller.signal });
    await expect(buffer(open().once('data', () => controller.abort()))).rejects.toMatchObject({
      code: 'ABORT_ERR',
    });
    await expect(buffer(open())).rejects.toMatchObject({ code: 'ABORT_ERR' });
  });

  test('reads no further ahead than its consumer wants', async ({ store, put }) => {
    const { checksum } = await put(randomBytes(12 * MIB));
    const stream = store.retrieveStream(checksum, 'text/plain');
    await new Promise((resolve) => stream.once('readable', resolve));
    // A whole read beside it gives an eager stream the time to run ahead.
    await store.retrieve(checksum, 'text/plain');
    expect(stream.readableLength).toBeLessThanOrEqual(2 * MIB);
    expect(sha256(await buffer(stream))).toBe(checksum);
  });
}

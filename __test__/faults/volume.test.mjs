// Very many bytes, and very large content.

import { constants } from 'node:buffer';
import { mkdirSync, truncateSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { expect, it } from 'vitest';
import { startChild } from '../../common/testing/child.mjs';
import { failureOf, MIB, temporaryFolder } from '../../common/testing/fixtures.mjs';
import { openStore, pathOf, TYPE } from '../support/workload.mjs';

const GIB = 1024 * MIB;

it.for([
  [16, 16 * MIB],
  [4, 128 << 10],
])('memory stays level over %i GiB of reads of %i bytes', async ([total, size]) => {
  const { bytes, growth } = await startChild().run(
    async ({ openStore, contentOf, times, METADATA, TYPE }, base, size, count) => {
      const store = openStore(base);
      const { checksum } = await store.store(contentOf(1, size), METADATA);
      const before = process.memoryUsage.rss();
      let bytes = 0;
      await times(2, async () => {
        for (let index = 0; index < count / 2; index++) {
          const { length } = await store.retrieve(checksum, TYPE);
          bytes += length;
          // A leak must fail the test, not the machine.
          if (index % 16 === 0 && process.memoryUsage.rss() > 2 ** 31) return;
        }
      });
      return { bytes, growth: process.resourceUsage().maxRSS * 1024 - before };
    },
    temporaryFolder(),
    size,
    (total * GIB) / size,
  );
  expect(growth).toBeLessThan(512 * MIB);
  expect(bytes).toBe(total * GIB);
});

it('a buffer of 4 GiB is stored and read back', async () => {
  const outcome = await startChild().run(async ({ openStore, METADATA, TYPE }, base) => {
    const store = openStore(base, { durability: 'relaxed' });
    const content = Buffer.alloc(2 ** 32);
    for (const offset of [0, 2 ** 31 - 1, 2 ** 31, 2 ** 32 - 1]) content[offset] = 1;
    const { checksum, byteSize } = await store.store(content, METADATA);
    const read = await store.retrieve(checksum, TYPE);
    const halves = (bytes) => [bytes.subarray(0, 2 ** 31), bytes.subarray(2 ** 31)];
    return { byteSize, equal: halves(read).map((half, index) => half.equals(halves(content)[index])) };
  }, temporaryFolder());
  expect(outcome).toEqual({ byteSize: 4 * GIB, equal: [true, true] });
});

it('content that no Buffer can hold gets an error that names retrieveStream', async () => {
  const base = temporaryFolder();
  const checksum = 'ab'.repeat(32);
  const path = pathOf(base, checksum);
  // From Node 22 on, only memory limits a Buffer. The file is sparse.
  const size = Math.min(constants.MAX_LENGTH + 1, 8192 * GIB);
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(path, '');
  truncateSync(path, size);
  const error = await failureOf(openStore(base).retrieve(checksum, TYPE));
  expect(error).toMatchObject({ code: 'ERR_CONTENT_TOO_LARGE', path });
  expect(error.message).toMatch(new RegExp(`${size} bytes.*retrieveStream`));
});

// What callers may do to their buffers, before, during and after a call.

import { readFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { runInNewContext } from 'node:vm';
import { MessageChannel, receiveMessageOnPort, Worker } from 'node:worker_threads';
import { describe, expect, it, onTestFinished } from 'vitest';
import { failureOf, filesUnder, MIB, sha256, temporaryFolder } from '../../common/testing/fixtures.mjs';
import { calculateChecksum, detectMediaType } from '../../index.mjs';
import { contentOf, METADATA, openStore, openTree, SIZES, TYPE, times } from '../support/workload.mjs';

const sizes = [SIZES.small, SIZES.medium, 20 * MIB];

function setUp() {
  const base = temporaryFolder();
  return { base, store: openStore(base, { durability: 'relaxed' }) };
}

function expectNamesToMatchBytes(base) {
  for (const path of filesUnder(base)) {
    expect(basename(path)).toBe(`rep-${sha256(readFileSync(join(base, path)))}.txt`);
  }
}

function viewOf(buffer, content) {
  const view = new Uint8Array(buffer);
  view.set(content);
  return view;
}

/** Each takes the bytes away from a view of its `buffer`. */
const TAKINGS = {
  transferred: {
    buffer: (size) => new ArrayBuffer(size),
    // The new owner overwrites them, which shows if they are still being read.
    take: (buffer) => new Uint8Array(structuredClone(buffer, { transfer: [buffer] })).fill(0),
  },
  shrunk: {
    buffer: (size) => new ArrayBuffer(size, { maxByteLength: size }),
    // V8 unmaps the pages, so a late read would be a segmentation fault.
    take: (buffer) => buffer.resize(1),
  },
};

describe.each(sizes)('content of %i bytes', (size) => {
  const content = contentOf(1, size);
  const checksum = sha256(content);

  it('that keeps changing is stored under the name of the bytes that were taken', async () => {
    const { base, store } = setUp();
    const changing = Buffer.from(content);
    let stored;
    const storing = store.store(changing, METADATA).then((result) => (stored = result));
    for (let round = 0; !stored; round++) {
      changing.fill(round);
      await Promise.race([storing, nextTurn()]);
    }
    expect(await store.retrieve(stored.checksum, TYPE)).toHaveLength(size);
    expectNamesToMatchBytes(base);
    if (size <= 4 * MIB) expect(stored.checksum).toBe(checksum);
  });

  it('that another thread keeps changing is stored under the name of its bytes', async () => {
    const { base, store } = setUp();
    const shared = new Uint8Array(new SharedArrayBuffer(size));
    const code = "for (let n = 1; ; n++) require('node:worker_threads').workerData.fill(n | 1)";
    const worker = new Worker(code, { eval: true, workerData: shared });
    onTestFinished(() => worker.terminate());
    await expect.poll(() => shared[0], { timeout: 60_000 }).not.toBe(0);
    await times(4, () => store.store(shared, METADATA));
    expect(filesUnder(base)).not.toEqual([]);
    expectNamesToMatchBytes(base);
  });

  it.each(Object.keys(TAKINGS))('that is %s mid-call is stored whole or refused', async (how) => {
    const { base, store } = setUp();
    for (const turns of [0, 1, 3, 10, 100]) {
      const view = viewOf(TAKINGS[how].buffer(size), content);
      const outcome = store.store(view, METADATA).catch((error) => error);
      for (let turn = 0; turn < turns; turn++) await nextTurn();
      TAKINGS[how].take(view.buffer);
      const result = await outcome;
      if (size > 4 * MIB && (turns === 0 || result instanceof Error))
        expect(result.code).toBe('ERR_INVALID_STATE');
      else expect(result.checksum).toBe(checksum);
      expectNamesToMatchBytes(base);
    }
  });

  it('that grows mid-call is stored as it was given', async () => {
    const view = viewOf(new ArrayBuffer(size, { maxByteLength: 2 * size }), content);
    const storing = setUp().store.store(view, METADATA);
    view.buffer.resize(2 * size);
    expect(await storing).toMatchObject({ checksum, byteSize: size });
  });

  it('is stored from any kind of view or buffer', async () => {
    const { store } = setUp();
    const padded = Buffer.concat([Buffer.alloc(8, 1), content, Buffer.alloc(8, 2)]);
    const views = [
      padded.subarray(8, -8),
      new DataView(padded.buffer, padded.byteOffset + 8, size),
      new Uint32Array(padded.buffer, padded.byteOffset + 8, size / 4),
      viewOf(new SharedArrayBuffer(padded.length), padded).subarray(8, -8),
      runInNewContext('new Uint8Array(padded).subarray(8, -8)', { padded }),
      viewOf(new ArrayBuffer(size), content).buffer,
      viewOf(new ArrayBuffer(size, { maxByteLength: 2 * size }), content).buffer,
      viewOf(new SharedArrayBuffer(size), content).buffer,
      runInNewContext('new Uint8Array(content).buffer', { content }),
    ];
    for (const view of views) {
      expect(await store.store(view, METADATA)).toMatchObject({ checksum, byteSize: size });
      expect(await store.storeStream([view], METADATA)).toMatchObject({ checksum, byteSize: size });
      expect(calculateChecksum(view)).toBe(checksum);
    }
    expect(sha256(await store.retrieve(checksum, TYPE))).toBe(checksum);
  });
});

it.each(Object.keys(TAKINGS))('content that is %s while it waits for its turn is refused', async (how) => {
  const { base, store } = setUp();
  const filler = contentOf(2, 4 * MIB);
  const ahead = times(16, () => store.store(filler, METADATA));
  const view = viewOf(TAKINGS[how].buffer(MIB), contentOf(1, MIB));
  const failure = failureOf(store.store(view, METADATA));
  TAKINGS[how].take(view.buffer);
  expect((await failure).code).toBe('ERR_INVALID_STATE');
  await ahead;
  expect(filesUnder(base)).toHaveLength(1);
});

it('an ArrayBuffer is content for a working tree and for detection, and may be empty', async () => {
  const content = await new Response('%PDF-1.7\n').arrayBuffer();
  const tree = openTree(temporaryFolder());
  expect(await tree.store(content, 'file://a.pdf')).toMatchObject({
    checksum: sha256('%PDF-1.7\n'),
    byteSize: 9,
  });
  expect(detectMediaType({ content })).toBe('application/pdf');
  expect(await setUp().store.store(new ArrayBuffer(0), METADATA)).toMatchObject({ checksum: sha256('') });
});

it.each([0, 1, ...sizes])('a result of %i bytes owns its memory and can be transferred', async (size) => {
  const { store } = setUp();
  const { checksum } = await store.store(contentOf(1, size), METADATA);
  const [result, other] = await times(2, () => store.retrieve(checksum, TYPE));
  expect(Buffer.isBuffer(result)).toBe(true);
  expect(result.buffer.byteLength).toBe(size);

  const { port1, port2 } = new MessageChannel();
  port1.postMessage(result, [result.buffer]);
  const { message } = receiveMessageOnPort(port2);
  port1.close();
  expect(result).toHaveLength(0);
  expect(sha256(message)).toBe(checksum);
  message.fill(0);
  expect(sha256(other)).toBe(checksum);
});

it('a result holds nothing of an earlier one, though nothing checks it', async () => {
  const store = openStore(temporaryFolder(), { durability: 'relaxed', verifyOnRead: false });
  const contents = [131_072, 0, 70_000, 1, 131_073, 4096, 100_000].map((size) => contentOf(size, size));
  await times(contents.length, (index) => store.store(contents[index], METADATA));
  const checksums = Array(30)
    .fill(contents.map((content) => sha256(content)))
    .flat();
  const hashOfRead = async (index) => sha256(await store.retrieve(checksums[index], TYPE));
  expect(await times(checksums.length, hashOfRead)).toEqual(checksums);
  expect(await times(checksums.length, hashOfRead)).toEqual(checksums);
});

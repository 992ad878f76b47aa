// One step of scale.mjs. It prints its time and its memory as JSON.

import { randomBytes } from 'node:crypto';
import { FilesystemRepresentationStore } from 'semiont-content-native';
import { peakMemory } from '../common/bench/harness.mjs';

const [, , step = '', basePath = '', amount] = process.argv;
const expected = Number(amount);
const store = new FilesystemRepresentationStore({ basePath });
const mediaType = 'video/mp4';

/**
 * Each resolves to the bytes or files that it got through.
 * @type {Record<string, () => Promise<number>>}
 */
const STEPS = {
  async storeStream() {
    const block = randomBytes(64 << 10);
    // Fresh buffers of this size are what a socket or a file stream gives.
    async function* source() {
      for (let sent = 0; sent < expected; sent += block.length) yield Buffer.from(block);
    }
    return (await store.storeStream(source(), { mediaType })).byteSize;
  },
  async retrieveStream() {
    let bytes = 0;
    for await (const { checksum } of store.list()) {
      for await (const chunk of store.retrieveStream(checksum, mediaType)) bytes += chunk.length;
    }
    return bytes;
  },
  async list() {
    let files = 0;
    for await (const _ of store.list()) files++;
    return files;
  },
  async verify() {
    const { checked, corrupt } = await store.verify();
    return checked - corrupt.length;
  },
};

const [before, start] = [process.memoryUsage.rss(), performance.now()];
const actual = await STEPS[step]?.();
if (actual !== expected) throw new Error(`${step} got through ${actual}, not ${expected}`);
console.log(JSON.stringify({ ms: performance.now() - start, before, peak: peakMemory() }));

// Seeded content and the ways to store it. Child processes load this too, so it is free of vitest.

import { createCipheriv, hash } from 'node:crypto';
import { join } from 'node:path';
import { setImmediate as nextTurn } from 'node:timers/promises';
import * as semiont from '../../index.mjs';

export const TYPE = 'text/plain';
export const METADATA = { mediaType: TYPE };

/** One size for each route that content takes through the binding. */
export const SIZES = { small: 5000, medium: 1_500_000, large: 4_500_000 };

export function openStore(basePath, options) {
  return new semiont.FilesystemRepresentationStore({ basePath, durability: 'full', ...options });
}

export function openTree(root, options) {
  return new semiont.WorkingTreeStore({ root, gitSync: false }, undefined, {
    durability: 'full',
    ...options,
  });
}

/** Bytes that look random, and are the same for the same seed. */
export function contentOf(seed, size = SIZES.small) {
  const key = hash('md5', String(seed), 'buffer');
  return createCipheriv('aes-128-ctr', key, key).update(Buffer.alloc(size));
}

/** A function that gives whole numbers below its argument. */
export function seededRandom(seed) {
  let count = 0;
  return (limit) => hash('md5', `${seed}/${count++}`, 'buffer').readUInt32BE() % limit;
}

/** Where the disk format puts content of `TYPE`. */
export function pathOf(basePath, checksum) {
  const shard = join(checksum.slice(0, 2), checksum.slice(2, 4));
  return join(basePath, 'representations', 'text~1plain', shard, `rep-${checksum}.txt`);
}

export async function* inChunks(content) {
  for (let start = 0; start < content.length; start += 300_000)
    yield content.subarray(start, start + 300_000);
}

/** The routes into a store. The last two are staged in its root before their folder is known. */
export const ROUTES = {
  'a small store': { size: SIZES.small },
  'a medium store': { size: SIZES.medium },
  'a store over 4 MiB': { size: SIZES.large },
  storeStream: { size: 2_500_000, isStream: true },
};

export function contentFor(route, seed) {
  return contentOf(seed, ROUTES[route].size);
}

export function storeBy(route, store, seed, metadata = METADATA) {
  const content = contentFor(route, seed);
  return ROUTES[route].isStream
    ? store.storeStream(inChunks(content), metadata)
    : store.store(content, metadata);
}

/** Mostly small, as documents are. */
export function pickRoute(random) {
  const routes = Object.keys(ROUTES);
  return routes[random(10) === 0 ? 1 + random(routes.length - 1) : 0];
}

/** Whether `promise` settles with no turn of the event loop, which only an inline read does. */
export async function settlesInline(promise) {
  let isSettled = false;
  const note = () => (isSettled = true);
  promise.then(note, note);
  for (let step = 0; step < 50; step++) await null;
  return isSettled;
}

/** Reads content `count` times, each in a turn of its own. Gives the hashes, and whether any read was inline. */
export async function readInTurns(store, checksum, count = 4) {
  const [hashes, ways] = [new Set(), []];
  while (ways.length < count) {
    await nextTurn();
    const reading = store.retrieve(checksum, TYPE);
    ways.push(await settlesInline(reading));
    hashes.add(hash('sha256', await reading));
  }
  return { hashes: [...hashes], wasInline: ways.includes(true) };
}

export function times(count, task) {
  return Promise.all(Array.from({ length: count }, (_, index) => task(index)));
}

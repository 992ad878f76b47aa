// Vectors and words for libraries too large to embed.

import { inFlight } from '../../../common/bench/harness.mjs';

export const DIMENSION = 384;
const TOPICS = 1000;
export const CHUNKS_PER_ITEM = 100;
/** With this, an HNSW index finds fewer of the nearest than among as many of SciFact's vectors. */
const DECAY = 0.8;

let state = 1;
/** @type {() => number} from 0 to 1, the same in every run */
function random() {
  state ^= state << 13;
  state ^= state >>> 17;
  state ^= state << 5;
  return (state >>> 0) / 2 ** 32;
}

/**
 * Each has length 1 and lies around one of a thousand topics, so that the nearest are close calls.
 * @type {(count: number) => Float32Array[]}
 */
export function syntheticVectors(count) {
  const topics = Float32Array.from({ length: TOPICS * DIMENSION }, () => random() - 0.5);
  return Array.from({ length: count }, () => {
    const [vector, topic] = [new Float32Array(DIMENSION), Math.floor(random() * TOPICS) * DIMENSION];
    for (let at = 0; at < DIMENSION; at++) vector[at] = (topics[topic + at] ?? 0) + random() - 0.5;
    return ofLengthOne(vector);
  });
}

/**
 * Each has length 1, and a few directions carry most of it, as with a model's vectors. They form no
 * clusters, which would make the walk of a graph easier.
 * @type {(count: number) => Float32Array[]}
 */
export function unclusteredVectors(count) {
  const widths = Float32Array.from({ length: DIMENSION }, (_, at) => (at + 10) ** -DECAY);
  return Array.from({ length: count }, () => ofLengthOne(widths.map((it) => it * (random() - random()))));
}

/** @type {(vector: Float32Array) => Float32Array} */
function ofLengthOne(vector) {
  const length = Math.sqrt(dot(vector, vector));
  for (let at = 0; at < DIMENSION; at++) vector[at] = (vector[at] ?? 0) / length;
  return vector;
}

/** @type {(a: Float32Array, b: Float32Array) => number} */
export function dot(a, b) {
  let sum = 0;
  for (let at = 0; at < DIMENSION; at++) sum += (a[at] ?? 0) * (b[at] ?? 0);
  return sum;
}

/** @type {(all: Float32Array[], query: Float32Array) => number} */
export function tenthBestCosine(all, query) {
  const cosines = new Float64Array(all.length);
  for (const [at, vector] of all.entries()) cosines[at] = dot(vector, query);
  return cosines.sort().at(-10) ?? Number.NaN;
}

/**
 * Words of Zipf's distribution among 50,000, without the `skipped` most common.
 * @type {(count: number, skipped?: number) => string}
 */
export function syntheticWords(count, skipped = 0) {
  const rank = () => Math.floor((skipped + 1) * (50_000 / (skipped + 1)) ** random());
  return Array.from({ length: count }, () => `w${rank()}`).join(' ');
}

/**
 * Ingests `count` chunks. Each is a line that starts with its number.
 * @param {import('semiont-content-manager').ContentManager} manager
 * @param {number} count
 * @param {{ words: number, tagsOf?: (item: number) => string[] } & Pick<import('semiont-content-manager').Processor, 'embed' | 'space'>} options
 * @returns {Promise<void>}
 */
export async function fill(manager, count, { words, tagsOf, ...embedding }) {
  manager.registerProcessor({
    categories: ['TEXT'],
    extract: (content) => ({ text: String(content) }),
    chunk: ({ text }) => text.split('\n'),
    ...embedding,
  });
  await inFlight(4, [...new Array(count / CHUNKS_PER_ITEM).keys()], (item) => {
    const lines = Array.from(
      { length: CHUNKS_PER_ITEM },
      (_, at) => `${item * CHUNKS_PER_ITEM + at} ${syntheticWords(words)}`,
    );
    const tags = tagsOf?.(item) ?? [];
    return manager.ingest(lines.join('\n'), { storeBlob: false, mediaType: 'text/plain', tags });
  });
}

/** @type {(text: string) => number} */
export const numberOf = (text) => Number.parseInt(text, 10);

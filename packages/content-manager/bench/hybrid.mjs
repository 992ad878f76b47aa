// A hybrid search, beside LanceDB's search by vector alone and without an index.

import { once } from 'node:events';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { json } from 'node:stream/consumers';
import { ContentManager } from 'semiont-content-manager';
import { compare, inFlight, settleDisk } from '../../../common/bench/harness.mjs';
import { duration, printTable, ratio } from '../../../common/bench/report.mjs';
import { rival } from './rivals.mjs';
import { DIMENSION, fill, numberOf, syntheticVectors, syntheticWords } from './synthetic.mjs';

/** @import { Settings } from '../../../common/bench/harness.mjs' */

const QUERIES = 10;

/**
 * An embedding service that gives each text the vector of its number.
 * @type {(all: Float32Array[]) => Promise<{ url: string, stop: () => void }>}
 */
async function serve(all) {
  const server = createServer(async (request, response) => {
    const { input } = /** @type {{ input: string[] }} */ (await json(request));
    // Whole numbers are shorter as JSON, and a vector's length does not count.
    const data = input.map((text) => ({
      embedding: Array.from(all[numberOf(text)] ?? [], (it) => Math.round(it * 1e4)),
    }));
    response.end(JSON.stringify({ data }));
  }).listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = /** @type {import('node:net').AddressInfo} */ (server.address());
  return { url: `http://127.0.0.1:${port}`, stop: () => server.close().closeAllConnections() };
}

/** @type {(path: string, all: Float32Array[]) => Promise<(query: Float32Array) => Promise<unknown[]>>} */
async function lanceOn(path, all) {
  const arrow = rival('apache-arrow');
  const values = new Float32Array(all.length * DIMENSION);
  for (const [at, vector] of all.entries()) values.set(vector, at * DIMENSION);
  const child = arrow.makeData({ type: new arrow.Float32(), data: values });
  const type = new arrow.FixedSizeList(DIMENSION, new arrow.Field('item', child.type, true));
  const data = new arrow.Table({
    vector: arrow.makeVector(arrow.makeData({ type, length: all.length, child })),
  });
  const table = await (await rival('@lancedb/lancedb').connect(path)).createTable('vectors', data);
  return (query) => table.vectorSearch(query).limit(10).toArray();
}

/** @type {(settings: Settings) => Promise<void>} */
export async function hybrid({ folder, isQuick }) {
  const count = isQuick ? 200 : 100_000;
  const all = syntheticVectors(count + QUERIES);
  const { url, stop } = await serve(all);
  const embedding = { url, model: 'synthetic', apiKey: 'none' };
  const manager = await ContentManager.open({ path: join(folder, 'ours'), embedding });
  await fill(manager, count, { words: 150 });
  const lance = isQuick ? undefined : await lanceOn(join(folder, 'theirs'), all.slice(0, count));
  settleDisk();

  // The most common words stand for the stop words, which a search leaves out.
  const queries = all
    .slice(count)
    .map((vector, at) => ({ vector, text: `${count + at} ${syntheticWords(8, 50)}` }));
  /** @type {(search: (query: { vector: Float32Array, text: string }) => Promise<unknown[]>) => () => Promise<void>} */
  const each = (search) => () =>
    inFlight(1, queries, async (query) => {
      if ((await search(query)).length !== 10) throw new Error('A search found too few');
    });
  const { ours, theirs } = await compare(5, () => ({
    ours: each(({ text }) => manager.search(text)),
    ...(lance && { theirs: each(({ vector }) => lance(vector)) }),
  }));
  await manager.close();
  stop();
  printTable(
    'Hybrid search',
    ['Library', 'Ours, hybrid', 'LanceDB, by vector', 'Times as fast'],
    [
      [
        `${count.toLocaleString('en')} chunks`,
        duration(ours?.wall, QUERIES),
        duration(theirs?.wall, QUERIES),
        ratio(theirs?.wall, ours?.wall),
      ],
    ],
  );
}

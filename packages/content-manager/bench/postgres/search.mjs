// Searches of 100,000 chunks on PostgreSQL: their time, and the recall of the HNSW index.

import { ContentManager } from 'semiont-content-manager';
import { compare, inFlight } from '../../../../common/bench/harness.mjs';
import { duration, printTable } from '../../../../common/bench/report.mjs';
import {
  CHUNKS_PER_ITEM,
  dot,
  fill,
  numberOf,
  syntheticWords,
  tenthBestCosine,
  unclusteredVectors,
} from '../synthetic.mjs';
import { withPostgres } from './setup.mjs';

/** @import { Settings } from '../../../../common/bench/harness.mjs' */
/** @import { Server } from './setup.mjs' */

const [schema, space] = ['synthetic', 'synthetic'];
const TIMED = 10;

/**
 * Takes the HNSW index away during `load`, since one build is much quicker than as many inserts.
 * @type {(server: Server, load: () => Promise<void>) => Promise<void>}
 */
async function indexedAfter(server, load) {
  const [name, definition] = server
    .sql(`SELECT indexname, indexdef FROM pg_indexes WHERE schemaname = '${schema}' AND indexdef ~ 'hnsw'`)
    .split('|');
  server.sql(`DROP INDEX ${schema}.${name}`);
  await load();
  server.sql(`SET maintenance_work_mem = '512MB'; ${definition}; VACUUM ANALYZE; CHECKPOINT`);
}

/** @type {(settings: Settings) => Promise<void>} */
export const postgresSearch = ({ folder, isQuick }) =>
  withPostgres(async (server) => {
    const count = isQuick ? 1000 : 100_000;
    const queries = unclusteredVectors(isQuick ? TIMED : 100);
    // So the first items lie on one side of the space, as those of one subject would.
    const all = unclusteredVectors(count).sort((a, b) => (a[0] ?? 0) - (b[0] ?? 0));
    const vectorOf = (/** @type {string} */ text) => all[numberOf(text)] ?? new Float32Array();
    /** @type {Record<string, (item: number) => boolean>} */
    const filters = {
      '1% of the items': (item) => item % 100 === 0,
      '20% of the items, on one side': (item) => item * CHUNKS_PER_ITEM < count / 5,
    };
    const tagsOf = (/** @type {number} */ item) => Object.keys(filters).filter((tag) => filters[tag]?.(item));
    const place = { catalog: server.url({ schema }), store: { basePath: folder } };
    const manager = await ContentManager.open({ ...place, embedding: false });
    const embed = (/** @type {string[]} */ texts) => texts.map(vectorOf);

    // The first vector makes the table and its index.
    manager.registerProcessor({ categories: ['TEXT'], space, embed });
    await manager.delete((await manager.ingest('0', { mediaType: 'text/plain' })).id);
    await indexedAfter(server, () => fill(manager, count, { words: 150, tagsOf, space, embed }));

    const rows = [];
    for (const tag of [undefined, ...Object.keys(filters)]) {
      const options = { filters: tag ? { tags: [tag] } : {} };
      const passing = all.filter((_, at) => !tag || filters[tag]?.(Math.floor(at / CHUNKS_PER_ITEM)));
      const nearest = (/** @type {Float32Array} */ vector) => manager.search({ vector, space }, options);
      let right = 0;
      for (const query of queries) {
        const floor = tenthBestCosine(passing, query);
        right += (await nearest(query)).filter((hit) => dot(vectorOf(hit.text), query) >= floor).length;
      }
      // The most common words stand for the stop words, which a search leaves out.
      const texts = Array.from({ length: TIMED }, () => syntheticWords(8, 50));
      const { byVector, byWords } = await compare(5, () => ({
        byVector: () => inFlight(1, queries.slice(0, TIMED), nearest),
        byWords: () => inFlight(1, texts, (text) => manager.search(text, options)),
      }));
      const recall = (right / (10 * queries.length)).toFixed(3);
      rows.push([
        tag ?? 'No filter',
        recall,
        duration(byVector?.wall, TIMED),
        duration(byWords?.wall, TIMED),
      ]);
    }
    printTable(
      `Searches of ${count.toLocaleString('en')} chunks on PostgreSQL`,
      ['Filter', 'Recall@10', 'By vector', 'By words'],
      rows,
    );

    const { adding } = await compare(5, () => ({
      adding: () =>
        fill(manager, CHUNKS_PER_ITEM, { words: 150, space, embed: (it) => unclusteredVectors(it.length) }),
    }));
    printTable(
      'Adding to them',
      ['Work', 'A chunk'],
      [['Adding a chunk', duration(adding?.wall, CHUNKS_PER_ITEM)]],
    );
    await manager.close();
  });

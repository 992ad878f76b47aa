// A search by vector beside sqlite-vec, its recall, and the memory that it takes.

import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { ContentManager } from 'semiont-content-manager';
import { compare, inFlight, settleDisk } from '../../../common/bench/harness.mjs';
import { duration, printTable, ratio } from '../../../common/bench/report.mjs';
import { rival } from './rivals.mjs';
import { DIMENSION, dot, fill, numberOf, syntheticVectors, tenthBestCosine } from './synthetic.mjs';

/** @import { Settings } from '../../../common/bench/harness.mjs' */

const QUERIES = 20;
const space = 'synthetic';

/** @type {(path: string, all: Float32Array[]) => (query: Float32Array) => unknown} */
function sqliteVecOn(path, all) {
  const db = new (rival('libsql'))(path);
  db.loadExtension(rival('sqlite-vec').getLoadablePath());
  db.exec(`CREATE VIRTUAL TABLE vectors USING vec0(vector float[${DIMENSION}]); BEGIN`);
  const insert = db.prepare('INSERT INTO vectors (vector) VALUES (?)');
  for (const vector of all) insert.run([Buffer.from(vector.buffer)]);
  db.exec('COMMIT');
  const search = db.prepare('SELECT rowid, distance FROM vectors WHERE vector MATCH ? AND k = 10');
  return (query) => {
    if (search.all([Buffer.from(query.buffer)]).length !== 10) throw new Error('sqlite-vec found too few');
  };
}

/** @type {(settings: Settings, fullCount: number) => Promise<void>} */
export async function vectors({ folder, isQuick }, fullCount) {
  const count = isQuick ? fullCount / 1000 : fullCount;
  const all = syntheticVectors(count + QUERIES);
  const queries = all.splice(count);
  const vectorOf = (/** @type {string} */ text) => all[numberOf(text)] ?? new Float32Array();
  const path = join(folder, 'ours');
  const manager = await ContentManager.open({ path, embedding: false });
  await fill(manager, count, { words: 3, space, embed: (texts) => texts.map(vectorOf) });
  const ours = (/** @type {Float32Array} */ vector) => manager.search({ vector, space });
  const theirs = isQuick ? undefined : sqliteVecOn(join(folder, 'theirs.sqlite'), all);
  settleDisk();

  let right = 0;
  for (const query of queries) {
    const floor = tenthBestCosine(all, query);
    right += (await ours(query)).filter((hit) => dot(vectorOf(hit.text), query) >= floor).length;
  }
  const timed = queries.slice(0, 5);
  const timings = await compare(5, () => ({
    ours: () => inFlight(1, timed, ours),
    ...(theirs && { theirs: () => inFlight(1, timed, theirs) }),
  }));
  await manager.close();
  const step = fileURLToPath(new URL('memory-step.mjs', import.meta.url));
  const { growth, firstMs } = JSON.parse(
    execFileSync(process.execPath, [step, path, space], { encoding: 'utf8' }),
  );

  const [own, other] = [timings.ours?.wall, timings.theirs?.wall];
  printTable(
    'Vector search',
    ['Vectors', 'Ours', 'sqlite-vec', 'Times as fast', 'Recall', 'Memory a chunk', 'First search'],
    [
      [
        count.toLocaleString('en'),
        duration(own, timed.length),
        duration(other, timed.length),
        ratio(other, own),
        (right / (10 * QUERIES)).toFixed(3),
        `${Math.round(growth / count)} B`,
        `${Math.round(firstMs)} ms`,
      ],
    ],
  );
}

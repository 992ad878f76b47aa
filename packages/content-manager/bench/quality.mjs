// How well searches rank SciFact's abstracts, with every option at its default.

import { ContentManager } from 'semiont-content-manager';
import { inFlight } from '../../../common/bench/harness.mjs';
import { printTable } from '../../../common/bench/report.mjs';
import { loadSciFact } from './scifact.mjs';

/** @import { Settings } from '../../../common/bench/harness.mjs' */

/** @type {(ranking: string[], relevant: Set<string>) => number} */
function ndcgAt10(ranking, relevant) {
  const gain = (/** @type {string[]} */ ids) =>
    ids.slice(0, 10).reduce((sum, id, at) => sum + Number(relevant.has(id)) / Math.log2(at + 2), 0);
  return gain(ranking) / gain([...relevant]);
}

/** @type {(settings: Settings, modes: ('text' | 'vector' | 'hybrid')[]) => Promise<void>} */
export async function quality({ folder, isQuick }, modes) {
  const data = loadSciFact();
  if (!data) return;
  const queries = isQuick ? data.queries.slice(0, 5) : data.queries;
  const documents = data.documents.filter(({ id }) => !isQuick || queries.some((it) => it.relevant.has(id)));
  const embedding = modes.some((mode) => mode !== 'text');
  // Embedding takes minutes, and a library that is kept lets the next run go on where this one stopped.
  const kept = embedding && !isQuick && process.env.SEMIONT_SCIFACT_LIBRARY;
  const manager = await ContentManager.open({ path: kept || folder, embedding });
  await inFlight(4, documents, ({ id, text }) =>
    manager.ingest(text, { filename: id, mediaType: 'text/plain' }),
  );
  const { chunks } = await manager.stats();
  const rows = [];
  for (const mode of modes) {
    let sum = 0;
    for (const { text, relevant } of queries) {
      // An abstract ranks where its best chunk does.
      const hits = await manager.search(text, { mode, k: 100 });
      sum += ndcgAt10([...new Set(hits.map((hit) => hit.filename ?? ''))], relevant);
    }
    rows.push([`\`${mode}\``, chunks.toLocaleString('en'), (sum / queries.length).toFixed(3)]);
  }
  await manager.close();
  printTable('SciFact', ['Mode', 'Chunks', 'nDCG@10'], rows);
}

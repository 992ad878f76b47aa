// How well searches rank SciFact's abstracts, with every option at its default.

import { join } from 'node:path';
import { ContentManager } from 'semiont-content-manager';
import { inFlight } from '../../../common/bench/harness.mjs';
import { printTable } from '../../../common/bench/report.mjs';
import { loadSciFact } from './scifact.mjs';

/** @import { Settings } from '../../../common/bench/harness.mjs' */
/** @import { SciFact } from './scifact.mjs' */
/** @typedef {'text' | 'vector' | 'hybrid'} Mode */

/** @type {(ranking: string[], relevant: Set<string>) => number} */
function ndcgAt10(ranking, relevant) {
  const gain = (/** @type {string[]} */ ids) =>
    ids.slice(0, 10).reduce((sum, id, at) => sum + Number(relevant.has(id)) / Math.log2(at + 2), 0);
  return gain(ranking) / gain([...relevant]);
}

/**
 * Ingests the abstracts into a library on SQLite. The caller must close its `manager`.
 * @param {Settings} settings
 * @param {boolean} embedding
 */
export async function sciFactLibrary({ folder, isQuick }, embedding) {
  const data = loadSciFact();
  if (!data) return;
  const queries = isQuick ? data.queries.slice(0, 5) : data.queries;
  const documents = data.documents.filter(({ id }) => !isQuick || queries.some((it) => it.relevant.has(id)));
  // Embedding takes minutes, and a library that is kept lets the next run go on where this one stopped.
  const path = (embedding && !isQuick && process.env.SEMIONT_SCIFACT_LIBRARY) || join(folder, 'scifact');
  const manager = await ContentManager.open({ path, embedding });
  await inFlight(4, documents, ({ id, text }) =>
    manager.ingest(text, { filename: id, mediaType: 'text/plain' }),
  );
  return { manager, path, queries };
}

/** @type {(manager: ContentManager, queries: SciFact['queries'], mode: Mode) => Promise<string>} */
export async function meanNdcg(manager, queries, mode) {
  let sum = 0;
  for (const { text, relevant } of queries) {
    // An abstract ranks where its best chunk does.
    const hits = await manager.search(text, { mode, k: 100 });
    sum += ndcgAt10([...new Set(hits.map((hit) => hit.filename ?? ''))], relevant);
  }
  return (sum / queries.length).toFixed(3);
}

/** @type {(settings: Settings, modes: Mode[]) => Promise<void>} */
export async function quality(settings, modes) {
  const needsModel = modes.some((mode) => mode !== 'text');
  const library = await sciFactLibrary(settings, needsModel);
  if (!library) return;
  const { manager, queries } = library;
  const { chunks } = await manager.stats();
  const rows = [];
  for (const mode of modes)
    rows.push([`\`${mode}\``, chunks.toLocaleString('en'), await meanNdcg(manager, queries, mode)]);
  await manager.close();
  printTable('SciFact', ['Mode', 'Chunks', 'nDCG@10'], rows);
}

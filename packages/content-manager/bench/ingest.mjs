// The whole ingest, beside transformers.js doing nothing but embed the same chunks.

import { join, resolve } from 'node:path';
import { ContentManager } from 'semiont-content-manager';
import { compare, inFlight } from '../../../common/bench/harness.mjs';
import { duration, printTable, ratio } from '../../../common/bench/report.mjs';
import { rival } from './rivals.mjs';
import { loadSciFact } from './scifact.mjs';

/** @import { Settings, Work } from '../../../common/bench/harness.mjs' */

/** @type {(texts: string[]) => Promise<Work>} */
async function transformersOn(texts) {
  const embed = await rival('@huggingface/transformers').pipeline(
    'feature-extraction',
    'Xenova/all-MiniLM-L6-v2',
    {
      dtype: 'fp32',
      cache_dir: resolve('.cache/transformers'),
    },
  );
  // One chunk a call, since a batch is padded to its longest.
  return () => inFlight(1, texts, (text) => embed(text, { pooling: 'mean', normalize: true }));
}

/** @type {(settings: Settings) => Promise<void>} */
export async function ingest({ folder, isQuick }) {
  const documents = loadSciFact()?.documents.slice(0, isQuick ? 2 : 100);
  if (!documents) return;
  let libraries = 0;
  const open = () => ContentManager.open({ path: join(folder, String(libraries++)) });

  const first = await open();
  const texts = [];
  for (const { text } of documents) {
    const { id } = await first.ingest(text, { generateEmbeddings: false });
    texts.push(...(await first.chunks(id)).map((chunk) => chunk.text));
  }
  const rivals = isQuick ? undefined : { theirs: await transformersOn(texts) };
  /** @type {(lanes: number) => Promise<Work>} */
  const ingesting = async (lanes) => {
    const manager = await open();
    return () =>
      inFlight(lanes, documents, ({ text }) => manager.ingest(text)).then(() => () => manager.close());
  };
  const { theirs, ...ours } = await compare(isQuick ? 1 : 3, async () => ({
    1: await ingesting(1),
    4: await ingesting(4),
    ...rivals,
  }));
  await first.close();
  printTable(
    `Ingest of ${texts.length} chunks`,
    ['Ingests at once', 'Ours, a chunk', 'transformers.js, a chunk', 'Times as fast'],
    Object.entries(ours).map(([lanes, { wall }]) => [
      lanes,
      duration(wall, texts.length),
      duration(theirs?.wall, texts.length),
      ratio(theirs?.wall, wall),
    ]),
  );
}

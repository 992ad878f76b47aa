// `store` and `retrieve` beside the original and safe Node.

import { randomBytes } from 'node:crypto';
import { accessSync, constants, writeFileSync } from 'node:fs';
import { compare, inFlight, inFolder, KIB, MIB, settleDisk, warmMemory } from '../common/bench/harness.mjs';
import { duration, printTable, ratio, size } from '../common/bench/report.mjs';
import { drawChart } from './chart.mjs';
import { itemOf, openContenders } from './contenders.mjs';

/**
 * @import { Result } from './chart.mjs'
 * @import { Contender, Item } from './contenders.mjs'
 * @import { Settings, Work } from '../common/bench/harness.mjs'
 * @typedef {'Repeat read' | 'First read' | 'Cold read' | 'New store' | 'Duplicate store'} Kind
 * @typedef {[kind: Kind, bytes: number, concurrency: number]} Row
 */

const DROP_CACHES = '/proc/sys/vm/drop_caches';
const ROUNDS = 7;
/** A repeat read goes over its files this often in a round, so that the round is long enough to time. */
const PASSES = 3;

/** @type {(kind: Kind, ...loads: [bytes: number, ...concurrencies: number[]][]) => Row[]} */
const rowsOf = (kind, ...loads) =>
  loads.flatMap(([bytes, ...counts]) => counts.map((count) => /** @type {Row} */ ([kind, bytes, count])));

/** @type {(settings: Settings) => Promise<void>} */
export async function calls(settings) {
  const rows = [
    ...rowsOf('Repeat read', [4 * KIB, 1, 64], [64 * KIB, 1, 64], [MIB, 1, 16], [64 * MIB, 1]),
    ...rowsOf('First read', [4 * KIB, 1], [MIB, 1], [64 * MIB, 1]),
    ...rowsOf('New store', [4 * KIB, 1, 64], [MIB, 1], [64 * MIB, 1]),
    ...rowsOf('Duplicate store', [4 * KIB, 1]),
  ];
  const results = [];
  for (const row of rows) results.push(...(await measureRows([row], 0, settings)));
  print('A new store', results);
  if (settings.chart) writeFileSync(settings.chart, drawChart(results));
}

/** @type {(settings: Settings) => Promise<void>} */
export async function fullStore(settings) {
  const files = settings.isQuick ? 200 : 100_000;
  const kinds = /** @type {const} */ (['First read', 'New store', 'Duplicate store']);
  const rows = kinds.flatMap((kind) => rowsOf(kind, [4 * KIB, 1, 64]));
  const results = await measureRows(rows, files, settings);
  print(
    `A store of ${files.toLocaleString('en')} files`,
    results.map((result) => ({ ...result, label: `${result.label}, in a full store` })),
  );
}

/** @type {(settings: Settings) => Promise<void>} */
export async function coldCache(settings) {
  try {
    accessSync(DROP_CACHES, constants.W_OK);
  } catch {
    return console.log('\nReads from a cold cache are left out: emptying the cache takes root on Linux.');
  }
  const rows = rowsOf('Cold read', [4 * KIB, 1, 64], [MIB, 1, 16], [64 * MIB, 1]);
  print('A cold cache', await measureRows(rows, 0, settings));
}

/** @type {(rows: Row[], filesBefore: number, settings: Settings) => Promise<Result[]>} */
function measureRows(rows, filesBefore, settings) {
  return inFolder(settings.folder, async (folder) => {
    const contenders = await openContenders(folder, settings.original);
    await plantInAll(contenders, randomItems(filesBefore, 64));
    const results = [];
    for (const row of rows) results.push(await measure(row, contenders, settings));
    return results;
  });
}

/** @type {(row: Row, contenders: Record<string, Contender>, settings: Settings) => Promise<Result>} */
async function measure([kind, bytes, concurrency], contenders, { folder, isQuick }) {
  const files = Math.ceil(Math.min(500, (64 * MIB) / bytes) / (isQuick ? 20 : 1));
  const passes = kind === 'Repeat read' && files > 1 ? PASSES : 1;
  const needsFreshContent = kind !== 'Repeat read' && kind !== 'Duplicate store';
  /** @type {Item[]} */
  let items = [];
  const prepare = async () => {
    if (needsFreshContent || items.length === 0) {
      items = randomItems(files, bytes);
      if (kind !== 'New store') await plantInAll(contenders, items);
    }
    const work = kind.endsWith('store') ? storing : retrieving;
    const queue = Array(passes).fill(items).flat();
    return Object.fromEntries(
      Object.entries(contenders).map(([name, it]) => [name, work(it, queue, concurrency)]),
    );
  };
  const before = () => {
    settleDisk();
    if (kind === 'Cold read') writeFileSync(DROP_CACHES, '3');
    if (bytes >= MIB) warmMemory(folder);
  };
  const label = `${kind}, ${size(bytes)}${concurrency > 1 ? `, ${concurrency} in flight` : ''}`;
  return { label, calls: files * passes, timings: await compare(isQuick ? 1 : ROUNDS, prepare, before) };
}

/** @type {(contender: Contender, items: Item[], concurrency: number) => Work} */
function storing(contender, items, concurrency) {
  return async () => {
    await inFlight(concurrency, items, contender.store);
    return () => inFlight(8, items, async (item) => check(item, await contender.retrieve(item)));
  };
}

/** @type {(contender: Contender, items: Item[], concurrency: number) => Work} */
function retrieving(contender, items, concurrency) {
  const [only] = items;
  if (items.length > 1 || !only) {
    return () => inFlight(concurrency, items, async (item) => check(item, await contender.retrieve(item)));
  }
  return async () => {
    const read = await contender.retrieve(only);
    return () => check(only, read);
  };
}

/** @type {(item: Item, read: Buffer) => void} */
function check(item, read) {
  if (!read.equals(item.content)) throw new Error(`Wrong bytes for ${item.checksum}`);
}

/** @type {(count: number, bytes: number) => Item[]} */
function randomItems(count, bytes) {
  return Array.from({ length: count }, () => itemOf(randomBytes(bytes)));
}

/** @type {(contenders: Record<string, Contender>, items: Item[]) => Promise<void>} */
async function plantInAll(contenders, items) {
  for (const { plant, store } of Object.values(contenders)) await inFlight(32, items, plant ?? store);
}

/** @type {(title: string, results: Result[]) => void} */
function print(title, results) {
  printTable(
    `${title}: how many times as fast`,
    ['Work', 'Over the original', 'Over safe Node', 'Relaxed, over the original', 'Our time a call'],
    results.map(({ label, calls, timings: { original, safe, relaxed, default: ours } }) => [
      label,
      ratio(original?.wall, ours?.wall),
      ratio(safe?.wall, ours?.wall),
      ratio(original?.wall, relaxed?.wall),
      duration(ours?.wall, calls),
    ]),
  );
}

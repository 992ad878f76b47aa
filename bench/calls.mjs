// `store` and `retrieve` beside the original and cacache.

import { createHash, randomBytes } from 'node:crypto';
import { accessSync, constants, writeFileSync } from 'node:fs';
import { compare, inFlight, inFolder, KIB, MIB, settleDisk, warmMemory } from '../common/bench/harness.mjs';
import { duration, printTable, ratio, size } from '../common/bench/report.mjs';
import { drawChart } from './chart.mjs';
import { itemOf, openContenders } from './contenders.mjs';

/**
 * @import { Contender, Item } from './contenders.mjs'
 * @import { Settings, Timing, Work } from '../common/bench/harness.mjs'
 * @typedef {'retrieve' | 'retrieve, cold' | 'store, new' | 'store, duplicate'} Kind
 * @typedef {[kind: Kind, bytes: number, concurrency: number]} Row
 * @typedef {{ label: string, calls: number, timings: Record<string, Timing> }} Result
 */

const DROP_CACHES = '/proc/sys/vm/drop_caches';

/** @type {(kinds: Kind[], bytes: number, concurrencies: number[]) => Row[]} */
const rowsOf = (kinds, bytes, concurrencies) =>
  kinds.flatMap((kind) => concurrencies.map((count) => /** @type {Row} */ ([kind, bytes, count])));
const SMALL = rowsOf(['retrieve', 'store, new', 'store, duplicate'], 4 * KIB, [1, 64]);

/** @type {(settings: Settings) => Promise<void>} */
export async function calls(settings) {
  const large = [
    ...rowsOf(['retrieve', 'store, new'], MIB, [1, 16]),
    ...rowsOf(['retrieve', 'store, new'], 64 * MIB, [1]),
  ];
  const results = [];
  for (const row of [...SMALL, ...large]) results.push(...(await measureRows([row], 0, settings)));
  print('A new store', results);
  if (settings.chart) writeFileSync(settings.chart, drawChart(results));
}

/** @type {(settings: Settings) => Promise<void>} */
export async function fullStore(settings) {
  const files = settings.isQuick ? 200 : 100_000;
  print(`A store of ${files.toLocaleString('en')} files`, await measureRows(SMALL, files, settings));
}

/** @type {(settings: Settings) => Promise<void>} */
export async function coldCache(settings) {
  try {
    accessSync(DROP_CACHES, constants.W_OK);
  } catch {
    return console.log('\nReads from a cold cache are left out: emptying the cache takes root on Linux.');
  }
  const rows = [...rowsOf(['retrieve, cold'], 4 * KIB, [1, 64]), ...rowsOf(['retrieve, cold'], MIB, [1, 16])];
  print('A cold cache', await measureRows([...rows, ['retrieve, cold', 64 * MIB, 1]], 0, settings));
}

/** @type {(rows: Row[], filesBefore: number, settings: Settings) => Promise<Result[]>} */
function measureRows(rows, filesBefore, settings) {
  return inFolder(settings.folder, async (folder) => {
    const contenders = await openContenders(folder, settings.original);
    await storeInAll(contenders, randomItems(filesBefore, 64));
    const results = [];
    for (const row of rows) results.push(await measure(row, contenders, settings));
    return results;
  });
}

/** @type {(row: Row, contenders: Record<string, Contender>, settings: Settings) => Promise<Result>} */
async function measure([kind, bytes, concurrency], contenders, { folder, isQuick }) {
  const calls = Math.ceil(Math.min(1000, (64 * MIB) / bytes) / (isQuick ? 20 : 1));
  const before = () => {
    settleDisk();
    if (kind === 'retrieve, cold') writeFileSync(DROP_CACHES, '3');
    if (bytes >= MIB) warmMemory(folder);
  };
  const prepare = async () => {
    const items = randomItems(calls, bytes);
    if (kind !== 'store, new') await storeInAll(contenders, items);
    const work = kind.startsWith('store') ? storing : retrieving;
    const hash = () => inFlight(1, items, ({ content }) => createHash('sha256').update(content).digest());
    const entries = Object.entries(contenders).map(([name, it]) => [name, work(it, items, concurrency)]);
    return { ...Object.fromEntries(entries), hash };
  };
  const label = `${kind.replace(/^\w+/, `$& ${size(bytes)}`)}, ${concurrency} in flight`;
  return { label, calls, timings: await compare(isQuick ? 1 : 9, prepare, before) };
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
async function storeInAll(contenders, items) {
  for (const contender of Object.values(contenders)) await inFlight(32, items, contender.store);
}

/** @type {(title: string, results: Result[]) => void} */
function print(title, results) {
  printTable(
    `${title}: how many times as fast`,
    [
      'Work',
      'Default, over the original',
      'Relaxed, over the original',
      'Default, over cacache',
      'Default, over hashing alone',
    ],
    results.map(({ label, timings: { original, relaxed, cacache, hash, default: ours } }) => [
      label,
      ratio(original?.wall, ours?.wall),
      ratio(original?.wall, relaxed?.wall),
      ratio(cacache?.wall, ours?.wall),
      ratio(hash?.wall, ours?.wall),
    ]),
  );
  const names = ['default', 'relaxed', 'original', 'cacache', 'hash', 'bare'];
  printTable(
    `${title}: time a call`,
    ['Work', 'Default', 'Relaxed', 'Original', 'cacache', 'SHA-256 alone', 'Bare I/O'],
    results.map(({ label, calls, timings }) => [
      label,
      ...names.map((name) => duration(timings[name]?.wall, calls)),
    ]),
  );
}

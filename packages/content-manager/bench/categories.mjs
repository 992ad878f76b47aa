// The ingest of one file of each category, at a usual size and at ten times that.

import { execFileSync } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { mkdtempSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { inFolder, MIB, settleDisk, spread, warmMemory } from '../../../common/bench/harness.mjs';
import { NOT_MEASURED } from '../../../common/bench/pages.mjs';
import { duration, printTable, ratio, size } from '../../../common/bench/report.mjs';
import { assembly, film, map, picture, recording, table } from './files.mjs';
import { syntheticWords } from './synthetic.mjs';

/** @import { Settings, Spread } from '../../../common/bench/harness.mjs' */

const STEP = fileURLToPath(new URL('ingest-step.mjs', import.meta.url));

/** @type {<T>(count: number, make: (at: number) => T) => T[]} */
const many = (count, make) => Array.from({ length: count }, (_, at) => make(at));
/** @type {(sentences: number) => string} */
const prose = (sentences) => many(sentences, () => `${syntheticWords(15)}.`).join(' ');
/** @type {(count: number) => string} */
const points = (count) =>
  map(
    Object.fromEntries(
      many(count, (at) => [`Well ${at}`, [((at * 0.618034) % 360) - 180, 80 * Math.sin(at)]]),
    ),
  );

/** @type {(count: number) => string} Ten products to an assembly. */
function machine(count) {
  const contents = many(count / 10, (at) => [`P${at}`, many(10, (nth) => `P${10 * at + nth + 1}`)]);
  return assembly(Object.fromEntries(contents), 100);
}

/** @type {(count: number, folder: string) => Buffer} */
function archive(count, folder) {
  const cwd = mkdtempSync(join(folder, 'members-'));
  for (let at = 0; at < count; at++) writeFileSync(join(cwd, `${at}.txt`), prose(50));
  return execFileSync('tar', ['-czf', '-', '.'], { cwd, maxBuffer: 1024 * MIB });
}

/** @type {[string, string, number, string, (count: number, folder: string) => string | Buffer][]} */
const FILES = [
  ['TEXT', 'txt', 20_000, 'sentences', prose],
  ['STRUCTURED', 'csv', 100_000, 'rows', table],
  ['IMAGE', 'jpg', 5000, 'kB of JPEG', (count) => picture(1000 * count)],
  ['AUDIO', 'wav', 200, 'seconds of WAV', (seconds) => recording(seconds)],
  ['VIDEO', 'mp4', 100, 'seconds of MP4', film],
  ['GEO', 'geojson', 10_000, 'features', points],
  ['CAD', 'step', 1000, 'parts in STEP', machine],
  ['ARCHIVE', 'tar.gz', 100, 'members', archive],
  ['BINARY', 'bin', 10_000, 'kB', (count) => Buffer.concat([Buffer.alloc(64), randomBytes(1000 * count)])],
];

/** @typedef {{ wall: number, memory?: number, item: { byteSize: number } }} Run */

/** @type {(file: string, category: string, settings: Settings) => Promise<Run>} */
async function measure(file, category, { folder, isQuick }) {
  settleDisk();
  // An ingest writes its content twice.
  if (!isQuick) warmMemory(folder, 192 + (3 * statSync(file).size) / MIB);
  const run = await inFolder(folder, async (library) =>
    JSON.parse(execFileSync(process.execPath, [STEP, library, file], { encoding: 'utf8' })),
  );
  if (run.item.category !== category || (run.item.warnings.length > 0 && category !== 'BINARY'))
    throw new Error(`The file for ${category} was read as ${run.item.category}. ${run.item.warnings}`);
  return run;
}

/** @type {(runs: Run[]) => { wall: Spread, memory: string, bytes: number }} */
function sumUp(runs) {
  const memory = Math.max(...runs.map((run) => run.memory ?? 0));
  return {
    wall: spread(runs.map((run) => run.wall)),
    memory: memory ? size(memory) : NOT_MEASURED,
    bytes: runs[0]?.item.byteSize ?? 0,
  };
}

/** @type {(settings: Settings) => Promise<void>} */
export async function categories(settings) {
  const rows = [];
  for (const [category, extension, full, unit, make] of FILES) {
    const count = settings.isQuick ? full / 100 : full;
    const fileAt = (/** @type {number} */ scale) => join(settings.folder, `${scale}.${extension}`);
    for (const scale of [1, 10]) writeFileSync(fileAt(scale), make(count * scale, settings.folder));
    /** @type {[Run[], Run[]]} */
    const runs = [[], []];
    // The sizes take turns, since the machine's speed drifts.
    for (let round = 0; round < (settings.isQuick ? 1 : 5); round++) {
      runs[0].push(await measure(fileAt(1), category, settings));
      runs[1].push(await measure(fileAt(10), category, settings));
    }
    for (const scale of [1, 10]) rmSync(fileAt(scale));
    const [usual, large] = [sumUp(runs[0]), sumUp(runs[1])];
    rows.push([
      `\`${category}\``,
      `${count.toLocaleString('en')} ${unit}, ${size(usual.bytes)}`,
      duration(usual.wall),
      duration(large.wall),
      ratio(large.wall, usual.wall),
      usual.memory,
      large.memory,
    ]);
  }
  printTable(
    'One file of each category',
    ['Category', 'Usual file', 'Time', 'Time at 10×', 'Growth', 'Memory', 'Memory at 10×'],
    rows,
  );
}

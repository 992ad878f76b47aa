// Very large content and very many files. Each step runs in a process of its own, to show its memory.

import { execFileSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { FilesystemRepresentationStore } from 'semiont-content-native';
import { inFlight, MIB, settleDisk, spread } from '../common/bench/harness.mjs';
import { duration, printTable, size } from '../common/bench/report.mjs';
import { METADATA } from './contenders.mjs';

/**
 * @import { Settings } from '../common/bench/harness.mjs'
 * @typedef {{ ms: number, before: number, peak: number }} Cost
 */

/** @type {(step: string, folder: string, amount: number) => Cost} */
function runStep(step, folder, amount) {
  settleDisk();
  const script = fileURLToPath(new URL('scale-step.mjs', import.meta.url));
  return JSON.parse(String(execFileSync(process.execPath, [script, step, folder, String(amount)])));
}

/** @type {(settings: Settings) => Promise<void>} */
export async function hugeStream({ folder, isQuick }) {
  const bytes = (isQuick ? 20 : 5 * 1024) * MIB;
  const rows = ['storeStream', 'retrieveStream'].map((step) => {
    const { ms, before, peak } = runStep(step, folder, bytes);
    return [step, `${size((1000 * bytes) / ms)}/s`, size(peak - before)];
  });
  printTable(`A stream of ${size(bytes)}, once`, ['Call', 'Rate', 'Growth in memory'], rows);
}

/** @type {(settings: Settings) => Promise<void>} */
export async function manyFiles({ folder, isQuick }) {
  const store = new FilesystemRepresentationStore({ basePath: folder, durability: 'relaxed' });
  const rows = [];
  let stored = 0;
  for (const files of isQuick ? [100, 1000] : [100_000, 1_000_000]) {
    const numbers = Array.from({ length: files - stored }, (_, index) => stored + index);
    await inFlight(32, numbers, (number) => store.store(`File number ${number}`, METADATA));
    stored = files;
    for (const step of ['list', 'verify']) {
      const costs = [1, 2, 3].map(() => runStep(step, folder, files));
      const times = spread(costs.map(({ ms }) => ms));
      const most = (/** @type {(cost: Cost) => number} */ pick) => size(Math.max(...costs.map(pick)));
      rows.push([
        step,
        files.toLocaleString('en'),
        duration(times),
        duration(times, files),
        most((it) => it.peak),
        most((it) => it.peak - it.before),
      ]);
    }
  }
  printTable(
    'Many files',
    ['Call', 'Files', 'Time', 'Time a file', 'Peak memory of the process', 'Growth'],
    rows,
  );
}

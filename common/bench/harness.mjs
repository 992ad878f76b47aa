// Times contenders in turn, so that a change in the machine's mood hits them all alike.

import { execFileSync } from 'node:child_process';
import { appendFileSync, mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';

/**
 * @typedef {object} Settings what each section of the benchmark is given
 * @property {string} folder an empty folder on the disk under test
 * @property {string | undefined} original the path of the original's module
 * @property {boolean} isQuick whether to shrink everything, only to see that it runs
 * @property {string | undefined} chart where to draw the chart
 *
 * @typedef {{ median: number, low: number, high: number }} Spread `low` and `high` are the quartiles
 * @typedef {{ wall: Spread, cpu: Spread }} Timing milliseconds a round; `cpu` counts this process's threads
 * @typedef {() => unknown} Work what is timed. If it gives a function, that is called after the clock stops
 */

export const KIB = 1 << 10;
export const MIB = 1 << 20;

/**
 * Runs `rounds` rounds after one to warm up. For each, `prepare` gives every contender's work.
 * @param {number} rounds
 * @param {() => Record<string, Work> | Promise<Record<string, Work>>} prepare
 * @param {() => unknown} [beforeEach] runs before each contender, off the clock
 * @returns {Promise<Record<string, Timing>>}
 */
export async function compare(rounds, prepare, beforeEach) {
  /** @type {Record<string, { wall: number, cpu: number }[]>} */
  const samples = {};
  for (let round = 0; round <= rounds; round++) {
    const contenders = Object.entries(await prepare());
    for (const [name] of contenders) samples[name] ??= [];
    // In a fixed order, one would always pay for collecting another's buffers.
    const order = contenders.map((entry) => ({ entry, rank: Math.random() })).sort((a, b) => a.rank - b.rank);
    for (const [name, work] of order.map(({ entry }) => entry)) {
      await beforeEach?.();
      const sample = await time(work);
      if (round > 0) samples[name]?.push(sample);
    }
  }
  return Object.fromEntries(
    Object.entries(samples).map(([name, all]) => [
      name,
      { wall: spread(all.map((it) => it.wall)), cpu: spread(all.map((it) => it.cpu)) },
    ]),
  );
}

/** @type {(work: Work) => Promise<{ wall: number, cpu: number }>} */
export async function time(work) {
  const [cpuBefore, start] = [process.cpuUsage(), performance.now()];
  const afterwards = await work();
  const [wall, { user, system }] = [performance.now() - start, process.cpuUsage(cpuBefore)];
  if (typeof afterwards === 'function') await afterwards();
  return { wall, cpu: (user + system) / 1000 };
}

/** @type {(values: number[]) => Spread} */
export function spread(values) {
  const sorted = values.toSorted((a, b) => a - b);
  const at = (/** @type {number} */ share) => sorted[Math.round(share * (sorted.length - 1))] ?? Number.NaN;
  return { median: at(0.5), low: at(0.25), high: at(0.75) };
}

/**
 * Calls `visit` for each item, with `count` calls under way at a time.
 * @type {<T>(count: number, items: T[], visit: (item: T) => unknown) => Promise<void>}
 */
export async function inFlight(count, items, visit) {
  const queue = items.values();
  await Promise.all(
    Array.from({ length: count }, async () => {
      for (const item of queue) await visit(item);
    }),
  );
}

/**
 * Gives `use` a folder of its own, and removes it afterwards.
 * @type {<T>(parent: string, use: (folder: string) => Promise<T>) => Promise<T>}
 */
export async function inFolder(parent, use) {
  const folder = mkdtempSync(join(parent, 'run-'));
  try {
    return await use(folder);
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}

/**
 * A virtual machine may hand idle memory back to its host, and whoever uses it next pays several
 * times the cost of a write. This leaves just-used memory for the next contender.
 * @type {(folder: string, mebibytes?: number) => void}
 */
export function warmMemory(folder, mebibytes = 192) {
  const [path, zeros] = [join(folder, 'warm'), Buffer.alloc(MIB)];
  for (let step = 0; step < mebibytes; step++) appendFileSync(path, zeros);
  rmSync(path);
}

/**
 * Writes out what earlier contenders left in the cache, so that the next does not pay for it.
 * @type {() => void}
 */
export function settleDisk() {
  if (process.platform !== 'win32') execFileSync('sync');
}

/** @type {() => number} */
export function peakMemory() {
  // On Linux, maxRSS starts at the size of the parent.
  if (process.platform !== 'linux') return 1024 * process.resourceUsage().maxRSS;
  return 1024 * Number(readFileSync('/proc/self/status', 'utf8').match(/VmHWM:\s*(\d+)/)?.[1]);
}

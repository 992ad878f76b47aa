// What the package costs the process around it.

import { execFileSync } from 'node:child_process';
import { hash as hashAtOnce, randomBytes } from 'node:crypto';
import { availableParallelism } from 'node:os';
import { fileURLToPath } from 'node:url';
import { calculateChecksum, FilesystemRepresentationStore } from 'semiont-content-native';
import { compare, inFolder, KIB, MIB, settleDisk, spread } from '../common/bench/harness.mjs';
import { duration, printTable, ratio, size } from '../common/bench/report.mjs';
import { itemOf, METADATA, openContenders } from './contenders.mjs';

/** @import { Settings } from '../common/bench/harness.mjs' */

/** @type {(content: string | Buffer) => string} */
const nodeChecksum = (content) => hashAtOnce('sha256', content);

/** @type {(settings: Settings) => Promise<void>} */
export async function checksums({ isQuick }) {
  const rows = [];
  for (const bytes of [64, 4 * KIB, MIB, 64 * MIB]) {
    const buffer = randomBytes(bytes);
    const ascii = buffer.toString('base64', 0, bytes * 0.75);
    const inputs = {
      buffer,
      'ASCII string': ascii,
      'other string': Buffer.from(`文${ascii.slice(3)}`).toString(),
    };
    for (const [kind, input] of Object.entries(inputs)) {
      if (calculateChecksum(input) !== nodeChecksum(input)) throw new Error(`Wrong checksum for a ${kind}`);
      const calls = Math.ceil(Math.min(20_000, (32 * MIB) / bytes) / (isQuick ? 100 : 1));
      const repeat = (/** @type {typeof nodeChecksum} */ hash) => () => {
        for (let call = 0; call < calls; call++) hash(input);
      };
      const { ours, node } = await compare(isQuick ? 1 : 11, () => ({
        ours: repeat(calculateChecksum),
        node: repeat(nodeChecksum),
      }));
      rows.push([
        `${size(bytes)} ${kind}`,
        duration(ours?.wall, calls),
        duration(node?.wall, calls),
        ratio(node?.wall, ours?.wall),
      ]);
    }
  }
  printTable('calculateChecksum', ['Input', 'Ours', 'crypto.hash', 'Times as fast'], rows);
}

/** @type {(settings: Settings) => Promise<void>} */
export async function eventLoop({ folder, original, isQuick }) {
  const bytes = (isQuick ? 8 : 256) * MIB;
  /** @type {Record<string, number[]>} */
  const stalls = {};
  for (let round = 0; round < (isQuick ? 1 : 7); round++) {
    const item = itemOf(randomBytes(bytes));
    await inFolder(folder, async (scratch) => {
      const contenders = await openContenders(scratch, original);
      for (const name of ['default', 'original']) {
        for (const call of /** @type {const} */ (['store', 'retrieve'])) {
          const contender = contenders[name];
          settleDisk();
          if (contender)
            stalls[`${call}, ${name}`] = [
              ...(stalls[`${call}, ${name}`] ?? []),
              await longestStall(() => contender[call](item)),
            ];
        }
      }
    });
  }
  printTable(
    `The longest gap between 1 ms timers, for ${size(bytes)}`,
    ['Call', 'Median round', 'Worst round'],
    Object.entries(stalls).map(([label, all]) => [
      label,
      duration(spread(all)),
      `${Math.max(...all).toFixed(1)} ms`,
    ]),
  );
}

/** @type {(work: () => unknown) => Promise<number>} */
async function longestStall(work) {
  let [last, longest] = [performance.now(), 0];
  const tick = () => {
    const now = performance.now();
    [last, longest] = [now, Math.max(longest, now - last)];
  };
  const timer = setInterval(tick, 1);
  await work();
  tick();
  clearInterval(timer);
  return longest;
}

/** @type {(settings: Settings) => Promise<void>} */
export async function verifyRate({ folder, isQuick }) {
  const contents = Array.from({ length: 16 }, () => randomBytes((isQuick ? 1 : 64) * MIB));
  const store = new FilesystemRepresentationStore({ basePath: folder });
  for (const content of contents) await store.store(content, METADATA);
  const verify = async () => {
    const { checked, corrupt } = await store.verify();
    if (checked - corrupt.length !== contents.length) throw new Error('verify missed sound files');
  };
  const { ours, hash } = await compare(isQuick ? 1 : 7, () => ({
    ours: verify,
    hash: () => contents.map(nodeChecksum),
  }));
  const share = Number(hash?.wall.median) / Number(ours?.wall.median) / availableParallelism();
  printTable(
    'verify of 16 large cached files',
    ['verify', 'SHA-256 alone, one core', 'Share of the hash rate times the cores'],
    [[duration(ours?.wall), duration(hash?.wall), `${Math.round(100 * share)}%`]],
  );
}

/** @type {(settings: Settings) => Promise<void>} */
export async function loading({ isQuick }) {
  const loads = { require: "require('./index.js')", import: "await import('./index.mjs')" };
  const cwd = fileURLToPath(new URL('..', import.meta.url));
  const rows = Object.entries(loads).map(([name, load]) => {
    // An application has started Node's module loader, and libuv's threads with it, before it gets to us.
    const script = `(async () => {
      const fs = require('node:fs');
      const threads = () => (fs.existsSync('/proc/self/task') ? fs.readdirSync('/proc/self/task').length : NaN);
      await import('./common/bench/report.mjs');
      const [before, start] = [threads(), performance.now()];
      ${load};
      console.log(JSON.stringify([performance.now() - start, threads() - before]));
    })()`;
    /** @type {[ms: number, threads: number][]} */
    const runs = Array.from({ length: isQuick ? 1 : 21 }, () =>
      JSON.parse(String(execFileSync(process.execPath, ['-e', script], { cwd }))),
    );
    return [name, duration(spread(runs.map(([ms]) => ms))), Math.max(...runs.map(([, threads]) => threads))];
  });
  printTable('Loading the package', ['By', 'Time', 'Threads started'], rows);
}

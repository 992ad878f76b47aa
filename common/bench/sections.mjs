// The command line of every package's benchmark.

import { mkdirSync } from 'node:fs';
import { availableParallelism, cpus, release, type } from 'node:os';
import { resolve } from 'node:path';
import { parseArgs } from 'node:util';
import { inFolder } from './harness.mjs';

/**
 * Runs the sections that the command line names, or else all of them.
 * @param {Record<string, (settings: import('./harness.mjs').Settings) => Promise<void>>} known
 * @returns {Promise<void>}
 */
export async function runSections(known) {
  const { values, positionals } = parseArgs({
    allowPositionals: true,
    options: {
      original: { type: 'string' },
      // The system's temporary folder is often memory, where a flush costs nothing.
      folder: { type: 'string', default: '.cache/bench' },
      chart: { type: 'string' },
      quick: { type: 'boolean', default: false },
    },
  });
  const { original = process.env.SEMIONT_ORIGINAL, chart, quick: isQuick } = values;
  const sections = (positionals.length > 0 ? positionals : Object.keys(known)).map((name) => {
    if (!known[name]) throw new Error(`There is no section '${name}', only ${Object.keys(known).join(', ')}`);
    return known[name];
  });

  console.log(
    `${availableParallelism()} cores of ${cpus()[0]?.model}, ${type()} ${release()}, Node ${process.version}`,
  );
  if (isQuick) console.log('With --quick, the figures mean nothing.');
  mkdirSync(values.folder, { recursive: true });
  for (const section of sections) {
    await inFolder(resolve(values.folder), (folder) => section({ folder, original, isQuick, chart }));
  }
}

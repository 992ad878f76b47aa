// The command line of every package's benchmark.

import { existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { availableParallelism, cpus, release, type } from 'node:os';
import { resolve } from 'node:path';
import { parseArgs } from 'node:util';
import { inFolder } from './harness.mjs';
import { withFigures } from './pages.mjs';
import { figures } from './report.mjs';

/**
 * Runs the sections that the command line names, or else all of them. Each `--write PAGE` then
 * gets the figures for its tables.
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
      write: { type: 'string', multiple: true, default: [] },
      quick: { type: 'boolean', default: false },
    },
  });
  const { original = process.env.SEMIONT_ORIGINAL, chart, write: pages, quick: isQuick } = values;
  if (chart && !original)
    refuse('--chart needs --original MODULE, since its bars are ratios to the original.');
  if (isQuick && pages.length > 0) refuse('--write cannot go with --quick, whose figures mean nothing.');
  for (const path of [...pages, ...(original ? [original] : [])]) {
    if (!existsSync(path)) refuse(`There is no file '${path}'.`);
  }
  const sections = (positionals.length > 0 ? positionals : Object.keys(known)).map(
    (name) => known[name] ?? refuse(`There is no section '${name}', only ${Object.keys(known).join(', ')}.`),
  );

  console.log(
    `${availableParallelism()} cores of ${cpus()[0]?.model}, ${type()} ${release()}, Node ${process.version}`,
  );
  if (isQuick) console.log('With --quick, the figures mean nothing.');
  mkdirSync(values.folder, { recursive: true });
  for (const section of sections) {
    await inFolder(resolve(values.folder), (folder) => section({ folder, original, isQuick, chart }));
  }
  for (const page of pages) {
    const { text, updated } = withFigures(readFileSync(page, 'utf8'), figures);
    writeFileSync(page, text);
    console.log(`\nRows written to ${page}: ${updated}`);
  }
}

/** @type {(message: string) => never} */
function refuse(message) {
  console.error(message);
  process.exit(2);
}

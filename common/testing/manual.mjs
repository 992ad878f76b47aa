// Runs the shell blocks of the manual as they are written.

import { readFileSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { isWindows, repositoryRoot, temporaryFolder } from './fixtures.mjs';
import { copyBuiltCheckout, shell, writeFiles } from './packing.mjs';

/** The commands of a page's shell blocks, by the heading that they stand under. */
export function commandsOf(page) {
  const text = readFileSync(join(repositoryRoot, page), 'utf8');
  const byHeading = {};
  let heading;
  for (const [, language, code, title] of text.matchAll(/^```(\w*)\r?\n(.*?)^```|^#+ ([^\r\n]*)/gms)) {
    heading = title ?? heading;
    if (!/^(sh|bash|shell|console)$/.test(language)) continue;
    const lines = code.split('\n').map((line) => line.replace(/(^|\s)#.*/, '').trim());
    // Windows' shell knows only double quotes.
    const commands = lines.filter(Boolean).map((line) => (isWindows ? line.replaceAll("'", '"') : line));
    byHeading[heading] = [...(byHeading[heading] ?? []), ...commands];
  }
  return byHeading;
}

/**
 * Makes a test of each heading of `page` that has shell blocks. `runners` has, by heading, a function
 * that runs its commands where the page says, and checks what they did. A heading without one fails.
 */
export function testShellBlocks(page, runners) {
  const commands = commandsOf(page);
  describe(`the shell blocks of ${page}`, () => {
    test.for(Object.keys({ ...commands, ...runners }))('%s', async (heading) => {
      expect({ block: heading in commands, runner: heading in runners }).toEqual({
        block: true,
        runner: true,
      });
      await runners[heading](commands[heading]);
    });
  });
}

export const TESTS_STARTED = 'The tests would run here.';

/**
 * Runs commands in a copy of the package's folder, and gives all that they printed. The copy is built
 * already, as are those of the packages in `others`. Its `npm test` only prints `TESTS_STARTED`, since
 * it would otherwise run this test again.
 */
export async function runInCheckout(commands, source, others = []) {
  const checkout = temporaryFolder();
  for (const other of others) await copyBuiltCheckout(checkout, other);
  const copy = await copyBuiltCheckout(checkout, source);
  writeFiles(checkout, { 'scripts/build.mjs': '', 'scripts/test.mjs': `console.log('${TESTS_STARTED}')` });
  symlinkSync(join(source, 'node_modules'), join(copy, 'node_modules'), 'junction');
  let printed = '';
  for (const command of commands) printed += (await shell(command, copy)).stdout;
  return printed;
}

import { createHash } from 'node:crypto';
import { mkdtempSync, readdirSync, realpathSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, relative, sep } from 'node:path';
import { fileURLToPath } from 'node:url';
import { onTestFinished } from 'vitest';

export const repositoryRoot = fileURLToPath(new URL('../..', import.meta.url));
/** The package under test, as config.mjs names it. */
export const packageRoot = process.env.TESTED_PACKAGE ?? repositoryRoot;
export const isWindows = process.platform === 'win32';
export const MIB = 1 << 20;

/** A folder that is removed when the test ends. */
export function temporaryFolder() {
  const folder = realpathSync(mkdtempSync(join(tmpdir(), 'semiont-test-')));
  onTestFinished(() => rmSync(folder, { recursive: true, force: true }));
  return folder;
}

export function sha256(content) {
  return createHash('sha256').update(content).digest('hex');
}

/** Everything but folders below `folder`, as sorted relative paths with `/`. */
export function filesUnder(folder) {
  return readdirSync(folder, { recursive: true, withFileTypes: true })
    .filter((entry) => !entry.isDirectory())
    .map((entry) => relative(folder, join(entry.parentPath, entry.name)).replaceAll(sep, '/'))
    .sort();
}

/** A logger whose `lines` are `[level, message, fields]`. */
export function recordingLogger() {
  const lines = [];
  const at = (level) => (message, fields) => lines.push([level, message, fields]);
  return { lines, debug: at('debug'), info: at('info'), warn: at('warn'), error: at('error') };
}

/** The error that `promise` rejects with. */
export function failureOf(promise) {
  return promise.then(
    () => Promise.reject(new Error('The call succeeded')),
    (error) => error,
  );
}

export async function toArray(iterable) {
  const items = [];
  for await (const item of iterable) items.push(item);
  return items;
}

export const TEXT = { mediaType: 'text/plain' };

/** A copy with one bit changed. */
export function withFlippedBit(content, at = 0) {
  const copy = Buffer.from(content);
  copy[at] ^= 1;
  return copy;
}

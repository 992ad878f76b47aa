// The version of Semiont, which decides the shapes of events and views.

import { readFileSync, realpathSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { codedError } from '../../../common/lib/errors.js';

export type Release = [major: number, minor: number, patch: number];

const VARIABLE = 'SEMIONT_COMPAT_VERSION';
const OLDEST: Release = [0, 3, 8];

let coreVersion: string | undefined;

export function currentRelease(): Release {
  const chosen = process.env[VARIABLE]?.trim();
  if (chosen) return parseVersion(chosen, VARIABLE);
  coreVersion ??= findCoreVersion();
  if (coreVersion === undefined) throw unknownVersion('No @semiont/core is installed');
  return parseVersion(coreVersion, 'The version of @semiont/core');
}

export function isSince(release: Release, [major, minor, patch]: Release): boolean {
  return (release[0] - major || release[1] - minor || release[2] - patch) >= 0;
}

/** A stored event is the event's fields beside `metadata`, and not `{ event, metadata }`. */
export function isFlat(release: Release): boolean {
  return isSince(release, [0, 4, 15]);
}

function parseVersion(version: string, source: string): Release {
  const digits = /^v?(\d{1,9})\.(\d{1,9})\.(\d{1,9})(?:[-+].*)?$/.exec(version);
  const release = digits?.slice(1).map(Number) as Release | undefined;
  if (release && isSince(release, OLDEST)) return release;
  throw unknownVersion(`${source} is ${JSON.stringify(version)}, which is not ${OLDEST.join('.')} or later`);
}

function unknownVersion(reason: string): Error {
  const remedy = `Set ${VARIABLE} to the version of Semiont whose files to write, such as 0.5.26.`;
  return codedError('ERR_UNKNOWN_SEMIONT_VERSION', `${reason}. ${remedy}`);
}

/**
 * Its `package.json` is not exported, so this looks where Node would. A package that is linked
 * lies outside the backend, which is why the main script and the working folder come next.
 */
function findCoreVersion(): string | undefined {
  for (const start of [() => __dirname, () => realpathSync(process.argv[1] ?? ''), () => process.cwd()]) {
    for (
      let folder = attempt(start);
      folder;
      folder = folder === dirname(folder) ? undefined : dirname(folder)
    ) {
      const manifest = join(folder, 'node_modules/@semiont/core/package.json');
      const version = attempt(() => JSON.parse(readFileSync(manifest, 'utf8').trimStart()).version);
      if (typeof version === 'string') return version;
    }
  }
  return undefined;
}

function attempt<T>(get: () => T): T | undefined {
  try {
    return get();
  } catch {
    return undefined;
  }
}

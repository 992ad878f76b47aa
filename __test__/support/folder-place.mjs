import { existsSync, mkdirSync, readFileSync, utimesSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { filesUnder, temporaryFolder } from '../../common/testing/fixtures.mjs';
import { FilesystemRepresentationStore } from '../../index.mjs';

export const HOUR = 3_600_000;

/** A temporary store folder, in the shape that the conformance suite takes. */
export function createFolderPlace() {
  const basePath = temporaryFolder();
  const root = join(basePath, 'representations');
  const locate = (path) => join(root, path);
  const files = () => (existsSync(root) ? filesUnder(root) : []);
  return {
    basePath,
    root,
    locate,
    files,
    open: (options, logger) => new FilesystemRepresentationStore({ basePath, ...options }, undefined, logger),
    read: (path) => readFileSync(locate(path)),
    write(path, bytes) {
      mkdirSync(dirname(locate(path)), { recursive: true });
      writeFileSync(locate(path), bytes);
    },
    age(byMs = 2 * HOUR) {
      const then = new Date(Date.now() - byMs);
      for (const path of files()) utimesSync(locate(path), then, then);
      return byMs / 2;
    },
  };
}

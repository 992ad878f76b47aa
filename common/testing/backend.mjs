// A Semiont backend that is in use, with a stand-in for the package that one of ours replaces.

import { copyFileSync, mkdtempSync, realpathSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { basename, join } from 'node:path';
import { afterAll, beforeAll, expect } from 'vitest';
import { packageRoot } from './fixtures.mjs';
import { pack, packCheckout, shell, writeFiles } from './packing.mjs';
import { startRegistry } from './registry.mjs';

export const WORKSPACE = 'apps/backend';

/** What `start` gives while the backend and its dependency both have the original. */
export const ORIGINALS = { originals: 2 };

// A stand-in marks itself by its default export, which `export *` does not pass on.
const serverOf = (name, exercise) => `
import * as direct from '${name}';
import { nested } from '@semiont/make-meaning';

const originals = [direct, nested].filter((api) => api.default === 'original').length;
const report = originals > 0 ? { originals } : await (${exercise})(direct, nested);
console.log(JSON.stringify(report));
`;

/**
 * Gives the enclosing suite a folder, the tarballs of `packages`, and a registry with stand-ins for
 * Semiont's `version` of the package `name` and of `@semiont/make-meaning`, which pins it.
 *
 * Once a backend has switched, its `start` gives the result of `exercise(direct, nested)`: the package
 * as the backend imports it, and as its dependency does. Only that function's text travels.
 * `standIn` is a folder with a fuller original.
 */
export function useSemiont({ name, version, exercise, packages = [packageRoot], standIn }) {
  const suite = {
    /** A backend with a lock file and the original installed. `run` runs commands at its root. */
    async create({ manager = 'npm', program = manager, hasWorkspaces = false, variables = {} } = {}) {
      const root = mkdtempSync(join(suite.folder, 'backend '));
      const folder = hasWorkspaces ? join(root, WORKSPACE) : root;
      const dependencies = { [name]: version, '@semiont/make-meaning': version };
      writeFiles(root, { '.npmrc': `@semiont:registry=${suite.registry.url}\n` });
      if (hasWorkspaces && manager === 'npm')
        writeFiles(root, { 'package.json': { workspaces: ['apps/*'] } });
      if (hasWorkspaces && manager === 'pnpm') {
        writeFiles(root, { 'package.json': {}, 'pnpm-workspace.yaml': 'packages:\n  - apps/*\n' });
      }
      writeFiles(folder, {
        'package.json': { name: 'backend', dependencies },
        'server.mjs': serverOf(name, exercise),
      });
      for (const tarball of suite.tarballs) copyFileSync(tarball, join(root, basename(tarball)));

      const backend = {
        root,
        folder,
        async run(...commands) {
          let output;
          for (const command of commands) {
            output = await shell(command.replace(/^p?npm\b/, program), root, variables);
          }
          return output;
        },
        start: async () => JSON.parse((await shell('node server.mjs', folder)).stdout),
      };
      await backend.run(`${manager} install`);
      expect(await backend.start()).toEqual(ORIGINALS);
      return backend;
    },
  };

  beforeAll(async () => {
    suite.folder = realpathSync(mkdtempSync(join(tmpdir(), 'semiont-install-')));
    const writePackage = (fields, code) =>
      writeFiles(join(suite.folder, fields.name), {
        'package.json': { ...fields, version, type: 'module' },
        'index.js': code,
      });
    const standIns = [
      standIn ?? writePackage({ name }, "export default 'original';"),
      writePackage(
        { name: '@semiont/make-meaning', dependencies: { [name]: version } },
        `export * as nested from '${name}';`,
      ),
    ];
    suite.tarballs = await Promise.all(packages.map((source) => packCheckout(suite.folder, source)));
    suite.registry = await startRegistry(await Promise.all(standIns.map((it) => pack(it, suite.folder))));
  });
  afterAll(() => {
    suite.registry?.stop();
    rmSync(suite.folder, { recursive: true, force: true });
  });
  return suite;
}

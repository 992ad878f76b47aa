// A Semiont backend that is in use, and the commands that switch it to this package.

import { copyFileSync, mkdtempSync, realpathSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, beforeAll, expect } from 'vitest';
import { sha256 } from '../../common/testing/fixtures.mjs';
import { manifest, pack, packCheckout, shell, writeFiles } from '../../common/testing/packing.mjs';
import { startRegistry } from '../../common/testing/registry.mjs';

export const TARBALL = `${manifest.name}-${manifest.version}.tgz`;
const WORKSPACE = 'apps/backend';
const SEMIONT_VERSION = '0.3.4';

// Windows' shell knows only double quotes, in which other shells would expand the `$`.
const quote = (word) => (process.platform === 'win32' ? `"${word.replaceAll('"', '\\"')}"` : `'${word}'`);

// The override refers to the dependency, since npm fails with EOVERRIDE when the two differ.
const aliasAndOverride = (source) =>
  `npm pkg set ${quote(`dependencies.@semiont/content=${source}`)} ${quote('overrides.@semiont/content=$@semiont/content')}`;

/** What the manual tells users to run, in the folder of their lock file. */
export const switchCommands = {
  npm: (source) => [aliasAndOverride(source), 'npm install'],
  npmWorkspaces: (source) => [
    aliasAndOverride(source),
    // npm 10 does not apply the override to a workspace's own dependency, which would keep the original.
    `npm pkg set ${quote('dependencies.@semiont/content=*')} --workspace ${WORKSPACE}`,
    'npm install',
  ],
  npmBack: (hasWorkspaces) => [
    'npm pkg delete dependencies.@semiont/content overrides.@semiont/content',
    `npm pkg set dependencies.@semiont/content=${SEMIONT_VERSION}${hasWorkspaces ? ` --workspace ${WORKSPACE}` : ''}`,
    'npm update @semiont/content',
  ],
  // `pnpm config set` would drop the project's other overrides.
  pnpm: (source) => [
    `printf '\\noverrides:\\n  "@semiont/content": ${source}\\n' >> pnpm-workspace.yaml`,
    'pnpm install',
  ],
};

const standIns = {
  content: { 'index.js': 'export const isOriginal = true;' },
  'make-meaning': {
    'index.js': "export * as content from '@semiont/content';",
    dependencies: { '@semiont/content': SEMIONT_VERSION },
  },
};

const server = `
import * as content from '@semiont/content';
import { content as nested } from '@semiont/make-meaning';

const open = (api) => new api.FilesystemRepresentationStore({ basePath: 'data' });
async function passBetween(writer, reader, text) {
  const { checksum } = await open(writer).store(Buffer.from(text), { mediaType: 'text/plain' });
  return [checksum, String(await open(reader).retrieve(checksum, 'text/plain'))];
}
const originals = [content, nested].filter((api) => api.isOriginal).length;
console.log(JSON.stringify(originals > 0 ? { originals } : {
  isOneCopy: content === nested,
  passed: [await passBetween(content, nested, 'down'), await passBetween(nested, content, 'up')],
}));
`;

/** Gives the enclosing suite a folder, our tarball, and a registry with stand-ins for Semiont's packages. */
export function useBackends() {
  const suite = {
    /** A backend with a lock file and the original installed. `run` runs commands at its root. */
    async create({ manager = 'npm', program = manager, hasWorkspaces = false, variables = {} } = {}) {
      const root = mkdtempSync(join(suite.folder, 'backend '));
      const folder = hasWorkspaces ? join(root, WORKSPACE) : root;
      const dependencies = { '@semiont/content': SEMIONT_VERSION, '@semiont/make-meaning': SEMIONT_VERSION };
      writeFiles(root, { '.npmrc': `@semiont:registry=${suite.registry.url}\n` });
      if (hasWorkspaces && manager === 'npm')
        writeFiles(root, { 'package.json': { workspaces: ['apps/*'] } });
      if (hasWorkspaces && manager === 'pnpm') {
        writeFiles(root, { 'package.json': {}, 'pnpm-workspace.yaml': 'packages:\n  - apps/*\n' });
      }
      writeFiles(folder, { 'package.json': { name: 'backend', dependencies }, 'server.mjs': server });
      copyFileSync(suite.tarball, join(root, TARBALL));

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
      expect(await backend.start()).toEqual({ originals: 2 });
      return backend;
    },
  };

  beforeAll(async () => {
    suite.folder = realpathSync(mkdtempSync(join(tmpdir(), 'semiont-install-')));
    const packed = Object.entries(standIns).map(([name, { dependencies, ...files }]) => {
      const standIn = { name: `@semiont/${name}`, version: SEMIONT_VERSION, type: 'module', dependencies };
      return pack(writeFiles(join(suite.folder, name), { ...files, 'package.json': standIn }), suite.folder);
    });
    suite.tarball = await packCheckout(suite.folder);
    suite.registry = await startRegistry(await Promise.all(packed));
  });
  afterAll(() => {
    suite.registry?.stop();
    rmSync(suite.folder, { recursive: true, force: true });
  });
  return suite;
}

/** What `start` gives when the backend and its dependency share one working copy of this package. */
export const SWITCHED = { isOneCopy: true, passed: ['down', 'up'].map((text) => [sha256(text), text]) };

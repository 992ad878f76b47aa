import { copyFileSync } from 'node:fs';
import { join } from 'node:path';
import { buildSync } from 'esbuild';
import { beforeAll, expect, test } from 'vitest';
import { shell, writeFiles } from '../../common/testing/packing.mjs';
import { switchCommands, TARBALL, useBackends } from '../support/backend.mjs';
import { useS3 } from '../support/s3-fixtures.mjs';
import { QUIET, tools } from './tools.mjs';

const imports = "import * as api from '@semiont/content'; import { exercise } from './exercise.cjs';";
const requires = "const api = require('@semiont/content'); const { exercise } = require('./exercise.cjs');";
const spying = (runner) => `
  test('the whole API', async () => expect(await exercise(api)).toBe('exercised'), 120_000);
  test('a spy', async () => {
    const store = new api.FilesystemRepresentationStore({ basePath: 'unused' });
    ${runner}.spyOn(store, 'retrieve').mockResolvedValue('spied');
    expect(await store.retrieve()).toBe('spied');
  });`;

// None of them calls process.exit, so each also shows that the process ends by itself, and not early.
const callers = {
  'main.mjs': `${imports} console.log(await exercise(api));`,
  'main.cjs': `${requires} exercise(api).then(console.log);`,
  'node.test.mjs': `${imports} import test from 'node:test'; test('the whole API', () => exercise(api));`,
  'vitest.test.mjs': `${imports} import { expect, test, vi } from 'vitest'; ${spying('vi')}`,
  'jest.test.cjs': `${requires} ${spying('jest')}
    test('a spy on an export', () => {
      jest.spyOn(api, 'calculateChecksum').mockReturnValue('spied');
      expect(require('@semiont/content').calculateChecksum('a')).toBe('spied');
    });`,
};

const s3 = useS3();
const backends = useBackends();
let folder;

beforeAll(async () => {
  const backend = await backends.create();
  await backend.run(...switchCommands.npm(`file:${TARBALL}`));
  folder = writeFiles(backend.root, callers);
  copyFileSync(new URL('exercise.cjs', import.meta.url), join(folder, 'exercise.cjs'));
});

const run = (command) => shell(command, folder, { ...QUIET, TEST_S3: JSON.stringify(s3.server.config()) });
const EXERCISED = { stdout: 'exercised\n', stderr: '' };

test.for([20, 22, 24])('Node %i imports and requires it', async (major) => {
  const node = tools[`Node ${major}`];
  expect((await run(`${node} --version`)).stdout).toMatch(`v${major}.`);
  expect(await run(`${node} main.mjs`)).toEqual(EXERCISED);
  expect(await run(`${node} main.cjs`)).toEqual(EXERCISED);
});

test.for([
  ['Bun', '--no-install'],
  ['Deno', 'run --allow-ffi --allow-read --allow-write --allow-env --allow-sys'],
])('%s imports and requires it, and runs the command', async ([name, flags]) => {
  expect(await run(`${tools[name]} ${flags} main.mjs`)).toEqual(EXERCISED);
  expect(await run(`${tools[name]} ${flags} main.cjs`)).toEqual(EXERCISED);
  const command = 'node_modules/@semiont/content/bin/semiont-content.js';
  const { stdout } = await run(`${tools[name]} ${flags} ${command} put by-${name} main.mjs`);
  expect(stdout).toMatch(/^[0-9a-f]{64}/);
});

test('node:test runs it', async () => {
  const { stdout } = await run('node --test --test-reporter=tap node.test.mjs');
  expect(stdout).toMatch(/^# pass 1$/m);
});

test.for(['forks', 'threads', 'vmThreads'])('Vitest runs it in %s', async (pool) => {
  const { stdout, stderr } = await run(`${tools.Vitest} run --pool ${pool} vitest.test.mjs`);
  expect(stdout).toMatch(/Tests +2 passed/);
  expect(stderr).toBe('');
});

test('Jest runs it in its own realm, and finds no open handle', async () => {
  const flags = '--detectOpenHandles --json --no-cache --no-watchman --testRegex jest.test.cjs';
  const report = JSON.parse((await run(`${tools.Jest} ${flags}`)).stdout);
  expect(report).toMatchObject({ numPassedTests: 3, openHandles: [] });
});

test.for([
  ['esm', 'mjs'],
  ['cjs', 'cjs'],
])('an esbuild bundle (%s) runs it as an external package', async ([format, extension]) => {
  buildSync({
    absWorkingDir: folder,
    entryPoints: [`main.${extension}`],
    outfile: `bundle.${extension}`,
    bundle: true,
    platform: 'node',
    format,
    external: ['@semiont/content', './exercise.cjs'],
  });
  expect(await run(`node bundle.${extension}`)).toEqual(EXERCISED);
});

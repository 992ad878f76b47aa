import { cpSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { ORIGINALS, WORKSPACE } from '../../../common/testing/backend.mjs';
import { packageRoot, repositoryRoot } from '../../../common/testing/fixtures.mjs';
import {
  commandsOf,
  runInCheckout,
  TESTS_STARTED,
  testShellBlocks,
} from '../../../common/testing/manual.mjs';
import { filesIn, manifest, writeFiles } from '../../../common/testing/packing.mjs';
import { CLEAN, compile } from '../../../common/testing/typescript.mjs';
import { OVERLAID, useOverlayBackends } from './support/backend.mjs';

const manual = commandsOf('docs/switching.md');
const switchCommands = manual['Semiont 0.5.20 and later'];
const backends = useOverlayBackends();
let backend;

beforeAll(async () => {
  backend = await backends.create();
  await backend.run(...switchCommands);
});

test('the tarball holds only what is needed', async () => {
  expect(await filesIn(backends.tarballs[0])).toEqual([
    'LICENSE',
    'README.md',
    'index.d.ts',
    'index.js',
    'package.json',
  ]);
});

test("five exports are ours, and every other is the original's", async () => {
  writeFiles(backend.root, {
    'origins.mjs': `
      import * as overlay from '@semiont/content';
      import * as ours from 'semiont-content-native';
      import * as original from 'semiont-content-original';
      const from = (source) => Object.keys(overlay).filter((name) => overlay[name] === source[name]);
      console.log(JSON.stringify({ ours: from(ours), original: from(original), count: Object.keys(overlay).length }));`,
  });
  expect(JSON.parse((await backend.run('node origins.mjs')).stdout)).toEqual({
    ours: [
      'ChecksumMismatchError',
      'WorkingTreeStore',
      'calculateChecksum',
      'deriveStorageUri',
      'verifyChecksum',
    ],
    original: ['extractText'],
    count: 6,
  });
});

test('the lock file gives it again, with the command', async () => {
  rmSync(join(backend.root, 'node_modules'), { recursive: true });
  await backend.run('npm ci --ignore-scripts');
  expect(await backend.start()).toEqual(OVERLAID);
  expect((await backend.run('npx --offline --no -- semiont-content --version')).stdout).toContain(
    manifest.version,
  );
});

test.for([
  ['nodenext', { module: 'nodenext' }],
  ['bundler', { module: 'esnext', moduleResolution: 'bundler' }],
])('a strict caller gets the types of both, with %s resolution', ([, options]) => {
  const caller = `
    import { type ExtractedText, extractText, type StoredResource, WorkingTreeStore } from '@semiont/content';

    const store: WorkingTreeStore = new WorkingTreeStore({ root: '.', gitSync: false });
    export const stored: StoredResource = await store.store(Buffer.from('a'), 'file://a.txt');
    export const extracted: ExtractedText = extractText('a');
    // @ts-expect-error: the original's types are checked
    extractText(1);
    // @ts-expect-error: and so are ours
    store.retrieve(1);`;
  const installed = ['@semiont/content', 'semiont-content-native', 'semiont-content-original'].map((name) => [
    name,
    (folder) => cpSync(join(backend.root, 'node_modules', name), folder, { recursive: true }),
  ]);
  expect(compile({ 'caller.mts': caller }, options, Object.fromEntries(installed))).toEqual(CLEAN);
});

test('a backend with workspaces switches', async () => {
  const monorepo = await backends.create({ hasWorkspaces: true });
  const forWorkspace = manual['npm workspaces'].find((line) => line.endsWith(WORKSPACE));
  await monorepo.run(...switchCommands.toSpliced(-1, 0, forWorkspace));
  expect(await monorepo.start()).toEqual(OVERLAID);
});

test('a backend switches back', async () => {
  const undecided = await backends.create();
  const rollBack = manual['Roll back'].map((line) => line.replace('0.3.4', '0.5.26'));
  await undecided.run(
    ...switchCommands,
    ...rollBack,
    'npm uninstall semiont-content-original semiont-content-native',
  );
  expect(await undecided.start()).toEqual(ORIGINALS);
  expect(readFileSync(join(undecided.root, 'package-lock.json'), 'utf8')).not.toContain('semiont-content-');
});

testShellBlocks('packages/content-overlay/README.md', {
  async 'Run and test'(commands) {
    const printed = await runInCheckout(commands, packageRoot, [repositoryRoot]);
    expect(printed).toMatch(/WorkingTreeStore +ours.*extractText +the original's.*file:\/\/note\.txt/s);
    expect(printed).toContain(`${TESTS_STARTED}\n${manifest.name}-${manifest.version}.tgz`);
  },
});

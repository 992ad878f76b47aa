import { cpSync, readFileSync, writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { expect, it } from 'vitest';
import { packageRoot, repositoryRoot, temporaryFolder } from '../../../../common/testing/fixtures.mjs';
import { runInCheckout, TESTS_STARTED, testShellBlocks } from '../../../../common/testing/manual.mjs';
import { BINARY, filesIn, packCheckout, shell, writeFiles } from '../../../../common/testing/packing.mjs';

const README = 'packages/content-manager/README.md';

let packed;

/** Packing is slow, so it is done once. */
async function tarballIn(folder) {
  packed ??= packCheckout(temporaryFolder()).then((path) => [basename(path), readFileSync(path)]);
  const [name, bytes] = await packed;
  writeFileSync(join(folder, name), bytes);
  return join(folder, name);
}

testShellBlocks(README, {
  async 'Search a folder'(commands) {
    const user = writeFiles(temporaryFolder(), {
      'my-documents/handbook.md': 'Staff get thirty days of paid leave a year.',
      'my-documents/kitchen/menu.txt': 'Soup is served at noon.',
    });
    await tarballIn(user);
    const [variables, printed] = [{ npm_config_cache: temporaryFolder() }, []];
    for (const command of commands) printed.push((await shell(command, user, variables)).stdout);
    expect(printed).toEqual([
      expect.stringMatching(/^Added 2 files/),
      expect.stringMatching(/^1\. my-documents\/handbook\.md .*\n +Staff get thirty days/),
    ]);
  },

  async Install(commands) {
    const user = writeFiles(temporaryFolder(), { 'package.json': {} });
    const tarball = await tarballIn(user);
    expect(await filesIn(tarball)).toEqual([
      'LICENSE',
      'README.md',
      'bin/semiont-content-manager.js',
      'dist/child.js',
      'dist/command.js',
      'dist/index.js',
      'dist/page.html',
      'index.d.mts',
      'index.d.ts',
      'index.js',
      'index.mjs',
      'package.json',
      BINARY,
    ]);
    for (const command of commands) await shell(command, user);

    const [, example] = readFileSync(join(repositoryRoot, README), 'utf8').match(/^```js\r?\n(.*?)^```/ms);
    writeFiles(user, {
      'example.mjs': example,
      'handbook.md': 'Staff get thirty days of paid leave a year.',
    });
    expect((await shell('node example.mjs', user)).stdout).toMatch(/handbook\.md.*thirty days/);
    expect((await shell('npx semiont-content-manager ls library', user)).stdout).toContain('handbook.md');

    cpSync(join(packageRoot, 'examples/tour.mjs'), join(user, 'tour.mjs'));
    for (const name of ['s3.md', 'platforms.md'])
      cpSync(join(repositoryRoot, 'docs', name), join(user, 'docs', name));
    expect((await shell('node tour.mjs docs', user)).stdout).toMatch(/bucket\?\s+[\d.]+ s3\.md/);
    expect(
      (await shell(`node -p "Object.keys(require('semiont-content-manager')).join()"`, user)).stdout.trim(),
    ).toBe('ContentManager,createHandler,extract,serve');
  },

  async 'Run and test'(commands) {
    const printed = await runInCheckout(commands, packageRoot);
    expect(printed).toMatch(/Ingested guarantees\.md: \d+ chunks/);
    expect(printed).toMatch(/bucket\?\s+[\d.]+ s3\.md/);
    expect(printed).toContain(TESTS_STARTED);
  },
});

it("the store's build needs no newer Rust than it states, and none of the manager's large dependencies", async () => {
  const tree = await shell(
    'cargo tree --locked --prefix=none --edges=no-dev --package semiont-content-native',
    repositoryRoot,
  );
  const used = new Set(tree.stdout.match(/^\S+ v\S+/gm));
  expect([...used].filter((name) => /rten|tokenizers|sqlite|zstd/.test(name))).toEqual([]);
  const { packages } = JSON.parse(
    (await shell('cargo metadata --locked --format-version 1 --filter-platform host-tuple', repositoryRoot))
      .stdout,
  );
  const minorOf = ({ rust_version }) => Number(rust_version?.split('.')[1] ?? 0);
  const stated = minorOf(packages.find(({ name }) => name === 'semiont-content-native'));
  const newer = packages
    .filter((it) => minorOf(it) > stated)
    .map(({ name, version }) => `${name} v${version}`);
  expect(newer.join()).toContain('rten v');
  expect(newer.filter((name) => used.has(name))).toEqual([]);
});

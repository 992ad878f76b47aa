import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { repositoryRoot } from '../../common/testing/fixtures.mjs';
import { manifest, shell } from '../../common/testing/packing.mjs';

test('the bridge is the only crate that names napi', async () => {
  const { stdout } = await shell('cargo metadata --no-deps --format-version 1', repositoryRoot);
  const crates = readdirSync(join(repositoryRoot, 'crates')).map((name) => `semiont-${name}`);
  const users = JSON.parse(stdout).packages.filter(({ dependencies }) =>
    dependencies.some(({ name }) => name.startsWith('napi')),
  );
  expect(users.map(({ name }) => name).filter((name) => crates.includes(name))).toEqual(['semiont-bridge']);
});

test("a build of the store compiles none of the other packages' crates", async () => {
  const { stdout } = await shell(
    `cargo tree --locked --prefix=none --edges=no-dev --package ${manifest.name}`,
    repositoryRoot,
  );
  expect([...new Set(stdout.match(/(?<=^semiont-)\S+/gm))].sort()).toEqual([
    'audit',
    'bridge',
    'content-native',
    'detect',
    'disk',
    'events',
    'git',
    's3',
    'store',
    'terminal',
    'working-tree',
  ]);
});

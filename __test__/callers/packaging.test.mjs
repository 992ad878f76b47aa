import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { ORIGINALS } from '../../common/testing/backend.mjs';
import { temporaryFolder } from '../../common/testing/fixtures.mjs';
import { manifest, shell } from '../../common/testing/packing.mjs';
import { SWITCHED, switchCommands, TARBALL, useBackends } from '../support/backend.mjs';
import { BUILD_TIMEOUT_MS, createRepository } from '../support/repository.mjs';
import { QUIET, tools } from './tools.mjs';

const backends = useBackends();

/** pnpm's store and caches would otherwise fill the home folder. */
function privateHome() {
  const home = temporaryFolder();
  return { ...QUIET, XDG_DATA_HOME: home, XDG_CACHE_HOME: home, XDG_STATE_HOME: home };
}

describe.for(['npm 10', 'npm 11', 'npm 12', 'pnpm 10', 'pnpm 12'])('%s', (name) => {
  const [manager] = name.split(' ');

  test.for([
    ['a backend', false],
    ['a backend in a workspace', true],
  ])('switches %s to the tarball, and its lock file keeps it so', async ([, hasWorkspaces]) => {
    const backend = await backends.create({
      manager,
      program: tools[name],
      hasWorkspaces,
      variables: privateHome(),
    });
    const commands = switchCommands[manager === 'npm' && hasWorkspaces ? 'npmWorkspaces' : manager];
    await backend.run(...commands(`file:${TARBALL}`));
    expect(await backend.start()).toEqual(SWITCHED);

    for (const folder of [backend.root, backend.folder]) {
      rmSync(join(folder, 'node_modules'), { recursive: true, force: true });
    }
    await backend.run(manager === 'npm' ? 'npm ci' : 'pnpm install --frozen-lockfile');
    expect(await backend.start()).toEqual(SWITCHED);
    const { stdout } = await shell('npx --offline --no -- semiont-content --version', backend.folder);
    expect(stdout).toContain(manifest.version);

    if (manager !== 'npm') return;
    await backend.run(...switchCommands.npmBack(hasWorkspaces));
    expect(await backend.start()).toEqual(ORIGINALS);
  });
});

test('npm 12 takes a git URL once that is allowed', { timeout: BUILD_TIMEOUT_MS }, async () => {
  const { url, variables } = await createRepository();
  const backend = await backends.create({ program: tools['npm 12'], variables });
  await expect(backend.run(...switchCommands.npm(url))).rejects.toThrow('EALLOWGIT');
  await backend.run('npm config set allow-git=all --location=project', 'npm install');
  expect(await backend.start()).toEqual(SWITCHED);
});

// pnpm 12 refuses a git URL for a dependency's dependency, so the URL becomes a tarball first.
test('pnpm switches to a tarball that npm packs from a git URL', { timeout: BUILD_TIMEOUT_MS }, async () => {
  const { url, variables } = await createRepository();
  const backend = await backends.create({
    manager: 'pnpm',
    program: tools['pnpm 12'],
    variables: privateHome(),
  });
  rmSync(join(backend.root, TARBALL));
  await shell(`npm pack ${url}`, backend.root, variables);
  await backend.run(...switchCommands.pnpm(`file:${TARBALL}`));
  expect(await backend.start()).toEqual(SWITCHED);
});

test('publint has no error and no warning', async () => {
  const { stdout } = await shell(`${tools.publint} run ${TARBALL} --strict --level warning`, backends.folder);
  expect(stdout).toContain('All good!');
});

test('@arethetypeswrong/cli finds no problem', async () => {
  const { stdout } = await shell(`${tools.attw} ${TARBALL} --no-definitely-typed`, backends.folder);
  expect(stdout).toContain('No problems found');
});

import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'vitest';
import { ORIGINALS } from '../../common/testing/backend.mjs';
import { packageRoot } from '../../common/testing/fixtures.mjs';
import { runInCheckout, TESTS_STARTED, testShellBlocks } from '../../common/testing/manual.mjs';
import { manifest } from '../../common/testing/packing.mjs';
import { OVERLAID, useOverlayBackends } from '../../packages/content-overlay/__test__/support/backend.mjs';
import { SWITCHED, switchCommands, TARBALL, useBackends } from '../support/backend.mjs';
import { Project } from '../support/project.mjs';

const backends = useBackends();
const overlayBackends = useOverlayBackends();

const switches = (options) => async (commands) => {
  const backend = await backends.create(options);
  await backend.run(...commands);
  expect(await backend.start()).toEqual(SWITCHED);
};

testShellBlocks('README.md', {
  async 'Switch a backend'(commands) {
    const backend = await backends.create();
    new Project(join(backend.root, 'data'), '0.3.4').create('A note', 'Tea at four');
    const { stdout } = await backend.run(...commands);
    expect(stdout).toMatch(/\b1 resource\b/);
    expect(await backend.start()).toEqual(SWITCHED);
  },
  async 'Run and test'(commands) {
    const printed = await runInCheckout(commands, packageRoot);
    expect(printed).toContain('$ semiont-content audit');
    expect(printed).toContain(TESTS_STARTED);
  },
});

testShellBlocks('docs/switching.md', {
  npm: switches(),
  'npm workspaces': switches({ hasWorkspaces: true }),
  async 'Semiont 0.5.20 and later'(commands) {
    const backend = await overlayBackends.create();
    await backend.run(...commands);
    expect(await backend.start()).toEqual(OVERLAID);
  },
  async 'Roll back'(commands) {
    const backend = await backends.create();
    await backend.run(...switchCommands.npm(`file:${TARBALL}`), ...commands);
    expect(await backend.start()).toEqual(ORIGINALS);
    expect(readFileSync(join(backend.root, 'package-lock.json'), 'utf8')).not.toContain(manifest.name);
  },
});

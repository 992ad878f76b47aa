// The package as users get it: from its tarball, outside the checkout, under the original's name.

import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { packageRoot, repositoryRoot } from '../../../common/testing/fixtures.mjs';
import { runInCheckout, TESTS_STARTED, testShellBlocks } from '../../../common/testing/manual.mjs';
import { BINARY, filesIn } from '../../../common/testing/packing.mjs';
import { SWITCHED, useBackends } from './support/backend.mjs';
import { read } from './support/project.mjs';

const backends = useBackends();

test('the tarball holds only what is needed', async () => {
  const entries = ['index.d.mts', 'index.d.ts', 'index.js', 'index.mjs'];
  const expected = ['LICENSE', 'README.md', 'dist/index.js', ...entries, 'package.json', BINARY];
  expect(await filesIn(backends.tarballs[0])).toEqual(expected);
});

test('import and require give the same exports, and the manual names each', async () => {
  const { default: required } = await import('../index.js');
  expect({ ...(await import('../index.mjs')) }).toEqual(required);
  const manual = read(join(repositoryRoot, 'docs/event-store.md'));
  expect(Object.keys(required).filter((name) => !manual.includes(`\`${name}`))).toEqual([]);
});

testShellBlocks('packages/event-sourcing/README.md', {
  async 'Switch a backend'(commands) {
    const backend = await backends.createSwitched(commands);
    expect(await backend.start()).toEqual(SWITCHED);
    expect(JSON.parse((await backend.run('node server.cjs')).stdout)).toEqual(SWITCHED);

    rmSync(join(backend.root, 'node_modules/@semiont/core'));
    await expect(backend.start()).rejects.toThrow(
      /No @semiont\/core is installed. Set SEMIONT_COMPAT_VERSION/,
    );
    // Semiont's job queue imports only this.
    rmSync(join(backend.root, 'node_modules/@semiont/event-sourcing', BINARY));
    const { stdout } = await backend.run(
      `node -p "require('@semiont/event-sourcing').generateAnnotationId()"`,
    );
    expect(stdout.trim()).toHaveLength(21);
  },
  async 'Run and test'(commands) {
    const printed = await runInCheckout(commands, packageRoot);
    expect(printed).toMatch(
      /Create.* 0 .*Annotate.* 64 .*65 added note-64.*no view.*Rebuild.* 64 .*harbour-log/s,
    );
    expect(printed).toContain(TESTS_STARTED);
  },
});

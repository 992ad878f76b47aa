// The package as users get it: from its tarball, outside the checkout, under the original's name.

import { copyFileSync, readFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { expect, test } from 'vitest';
import { packageRoot, repositoryRoot, temporaryFolder } from '../../../common/testing/fixtures.mjs';
import { runInCheckout, TESTS_STARTED, testShellBlocks } from '../../../common/testing/manual.mjs';
import { BINARY, filesIn, pack, packCheckout, shell, writeFiles } from '../../../common/testing/packing.mjs';
import { failure, message, serve } from './support/server.mjs';

const read = (path) => readFileSync(join(packageRoot, path), 'utf8');

test('it serves a caller of each API, by import and by require, and their TypeScript compiles', {
  timeout: 600_000,
}, async () => {
  const tarball = await packCheckout(temporaryFolder());
  const entries = ['index.d.mts', 'index.d.ts', 'index.js', 'index.mjs'];
  expect(await filesIn(tarball)).toEqual([
    'LICENSE',
    'README.md',
    'dist/index.js',
    ...entries,
    'package.json',
    BINARY,
  ]);

  const said = { exact: 'bern', start: 0, end: 4, comment: 'c', assessment: 'a', entityType: 'Place' };
  const { section } = await serve(({ method }) =>
    method === 'GET' ? failure(404, 'no') : message(JSON.stringify([said])),
  );
  const [first, client] = ['first-api', 'client-api'].map((name) => read(`__test__/types/${name}.ts`));
  const sources = { 'first.mts': first, 'first.cts': first, 'client.mts': client, 'client.cts': client };
  const strictest = {
    strict: true,
    exactOptionalPropertyTypes: true,
    noImplicitOverride: true,
    declaration: true,
  };
  const typeRoots = [join(repositoryRoot, 'node_modules/@types')];
  const compilerOptions = { ...strictest, module: 'nodenext', lib: ['es2022'], types: ['node'], typeRoots };
  const project = writeFiles(temporaryFolder(), {
    ...sources,
    'package.json': { private: true, dependencies: { '@semiont/inference': `file:${tarball}` } },
    'tsconfig.json': { compilerOptions, files: Object.keys(sources) },
    'run.mjs': `
      const inference = ${JSON.stringify(section)};
      const { annotate } = await import('./first.' + process.argv[2]);
      const { detect } = await import('./client.' + process.argv[2]);
      console.log(JSON.stringify([await annotate({ services: { inference } }, 'To Bern'), await detect(inference, 'To Bern')]));`,
  });
  await shell('npm install --prefer-offline --ignore-scripts', project);
  await shell(`node "${join(repositoryRoot, 'node_modules/typescript/bin/tsc')}"`, project);
  for (const format of ['mjs', 'cjs']) {
    const { stdout } = await shell(`node run.mjs ${format}`, project);
    expect(JSON.parse(stdout)).toEqual([
      [3, 3, 3, 3, 3, 1],
      [3, 11, ['anthropic', 'ollama'], 'end_turn', 'Mock response 2'],
    ]);
  }
});

test('import and require give the same exports', async () => {
  const { default: required } = await import('../index.js');
  expect({ ...(await import('../index.mjs')) }).toEqual(required);
});

testShellBlocks('packages/inference/README.md', {
  async 'Switch a backend'(commands) {
    const [backend, elsewhere] = [temporaryFolder(), temporaryFolder()];
    const tarball = await packCheckout(elsewhere);
    copyFileSync(tarball, join(backend, basename(tarball)));
    const dependent = {
      name: '@semiont/jobs',
      version: '0.2.28',
      dependencies: { '@semiont/inference': '0.2.28' },
    };
    writeFiles(elsewhere, {
      'jobs/package.json': dependent,
      'jobs/index.js': "module.exports = require('@semiont/inference/package.json').name;",
    });
    const jobs = await pack(join(elsewhere, 'jobs'), elsewhere);
    writeFiles(backend, {
      'package.json': { private: true, dependencies: { '@semiont/jobs': `file:${jobs}` } },
    });
    for (const command of commands) await shell(command, backend);
    const { stdout } = await shell(`node -p "require('@semiont/jobs')"`, backend);
    expect(stdout.trim()).toBe('semiont-inference-native');
  },
  async 'Run and test'(commands) {
    const printed = await runInCheckout(commands, packageRoot);
    expect(printed).toContain('corrected to  251-257 "Bergen"');
    expect(printed).toMatch(/"Rome"\n +dropped.*keeps 5 of 6/s);
    expect(printed).toContain(TESTS_STARTED);
  },
});

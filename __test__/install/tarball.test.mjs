import { cpSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { buildSync } from 'esbuild';
import { beforeAll, describe, expect, test } from 'vitest';
import { failureOf, temporaryFolder } from '../../common/testing/fixtures.mjs';
import {
  BINARY,
  filesIn,
  manifest,
  manifestOf,
  PLATFORM,
  shell,
  writeFiles,
} from '../../common/testing/packing.mjs';
import { SWITCHED, switchCommands, TARBALL, useBackends } from '../support/backend.mjs';

const backends = useBackends();
let backend;

beforeAll(async () => {
  backend = await backends.create();
  await backend.run(...switchCommands.npm(`file:${TARBALL}`));
});

describe('the tarball', () => {
  test('holds only what is needed', async () => {
    expect(await filesIn(backends.tarballs[0])).toEqual([
      'LICENSE',
      'README.md',
      'bin/semiont-content.js',
      'dist/command.js',
      'dist/index.js',
      'index.d.mts',
      'index.d.ts',
      'index.js',
      'index.mjs',
      'package.json',
      BINARY,
    ]);
  });

  test('asks for no other package', async () => {
    const fields = Object.keys(await manifestOf(backends.tarballs[0]));
    expect(fields.filter((name) => /dependencies$/i.test(name))).toEqual(['devDependencies']);
  });
});

describe('a backend that switched', () => {
  test('shares one copy with a package that pins the original', async () => {
    expect(await backend.start()).toEqual(SWITCHED);
  });

  test('gets it again from the lock file in another folder, with scripts off', async () => {
    const clone = temporaryFolder();
    cpSync(backend.root, clone, { recursive: true, filter: (path) => !/(node_modules|data)$/.test(path) });
    await shell('npm ci --ignore-scripts', clone);
    expect(JSON.parse((await shell('node server.mjs', clone)).stdout)).toEqual(SWITCHED);
  });

  test('gets the same exports from import and from require', async () => {
    writeFiles(backend.root, {
      'both.mjs': `
        import { createRequire } from 'node:module';
        import * as imported from '@semiont/content';
        const required = createRequire(import.meta.url)('@semiont/content');
        const names = Object.keys({ ...imported, ...required });
        console.log(JSON.stringify({ names, unequal: names.filter((name) => imported[name] !== required[name]) }));`,
    });
    const { names, unequal } = JSON.parse((await backend.run('node both.mjs')).stdout);
    expect(names).toContain('FilesystemRepresentationStore');
    expect(unequal).toEqual([]);
  });

  test('runs the command through npx', async () => {
    await backend.start();
    const npx = 'npx --offline --no -- semiont-content';
    expect((await backend.run(`${npx} --version`)).stdout).toContain(manifest.version);
    const { stdout } = await backend.run(`${npx} verify data --json`);
    expect(JSON.parse(stdout)).toMatchObject({ checked: 2, corrupt: [] });
  });
});

describe('the load error', () => {
  const files = {
    'load.mjs': "import * as content from '@semiont/content'; console.log(content);",
    'report.cjs': `process.once('uncaughtException', ({ code, platform, message }) => {
      require('node:fs').writeSync(1, JSON.stringify({ code, platform, message }));
      process.exit();
    });`,
  };

  function copyOfInstall() {
    const folder = writeFiles(temporaryFolder(), files);
    const installed = join(folder, 'node_modules/@semiont/content');
    cpSync(join(backend.root, 'node_modules/@semiont/content'), installed, { recursive: true });
    return { folder, installed };
  }

  async function messageOf(script, folder) {
    const { stdout } = await shell(`node --require ./report.cjs ${script}`, folder);
    const { message, ...fields } = JSON.parse(stdout);
    expect(fields).toEqual({ code: 'ERR_NATIVE_BINARY_UNAVAILABLE', platform: PLATFORM });
    return message;
  }

  test('names the platform and the remedy when the binary is missing', async () => {
    const { folder, installed } = copyOfInstall();
    rmSync(join(installed, BINARY));
    const message = await messageOf('load.mjs', folder);
    expect(message).toContain(`found no binary for ${PLATFORM}`);
    expect(message).toMatch(/came from another platform.*build from source/s);

    const failure = await failureOf(shell('node bin/semiont-content.js --version', installed));
    expect(failure.message).toContain(`error: ${message}`);
  });

  test('says that the package is not built when an install from git skipped its scripts', async () => {
    const { folder, installed } = copyOfInstall();
    for (const name of ['dist', BINARY]) rmSync(join(installed, name), { recursive: true });
    const { message } = await failureOf(shell('node load.mjs', folder));
    expect(message).toMatch(/Error: \S+ has not been built.*scripts allowed.*ERR_NATIVE_BINARY_UNAVAILABLE/s);
  });

  test("gives the system's reason when the binary is damaged", async () => {
    const { folder, installed } = copyOfInstall();
    writeFileSync(join(installed, BINARY), 'not a library');
    const [firstLine] = (await messageOf('load.mjs', folder)).split('\n');
    expect(firstLine).toContain(`could not load its binary for ${PLATFORM}: `);
    expect(firstLine).not.toMatch(/: $/);
  });

  test("refuses a binary whose version is not the package's", async () => {
    const { folder, installed } = copyOfInstall();
    writeFiles(installed, { 'package.json': { ...manifest, version: '9.9.9' } });
    expect(await messageOf('load.mjs', folder)).toContain(
      `the binary's version is ${manifest.version}, and the package's is 9.9.9`,
    );
  });

  test.for([
    ['esm', 'bundle.mjs'],
    ['cjs', 'bundle.cjs'],
  ])('says to mark the package external when an %s bundle inlined it', async ([format, outfile]) => {
    const { folder } = copyOfInstall();
    buildSync({
      absWorkingDir: folder,
      entryPoints: ['load.mjs'],
      bundle: true,
      platform: 'node',
      format,
      outfile,
    });
    const message = await messageOf(outfile, folder);
    expect(message).toContain(`inlined by a bundler, so it cannot reach its binary for ${PLATFORM}`);
    expect(message).toMatch(/Mark @semiont\/content .* as external/);
  });
});

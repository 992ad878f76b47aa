import { spawnSync } from 'node:child_process';
import { mkdirSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { repositoryRoot, temporaryFolder } from './fixtures.mjs';

export const CLEAN = { status: 0, stdout: '' };

const linkTo = (target) => (folder) => symlinkSync(target, folder, 'junction');

/** Each package of the repository, under its own name and that of the package it replaces, and the AWS SDK. */
const OUR_PACKAGES = Object.fromEntries(
  Object.entries({
    '.': ['semiont-content-native', '@semiont/content'],
    'packages/content-manager': ['semiont-content-manager'],
    'packages/event-sourcing': ['semiont-event-sourcing-native', '@semiont/event-sourcing'],
    'packages/inference': ['semiont-inference-native', '@semiont/inference'],
    'node_modules/@aws-sdk': ['@aws-sdk'],
  }).flatMap(([folder, names]) => names.map((name) => [name, linkTo(join(repositoryRoot, folder))])),
);

/**
 * Compiles `sources`, by file name, under `strict`. `packages` has, for each name that they may
 * import, a function that makes its folder.
 */
export function compile(sources, compilerOptions, packages = OUR_PACKAGES) {
  const project = temporaryFolder();
  mkdirSync(join(project, 'node_modules/@semiont'), { recursive: true });
  for (const [name, install] of Object.entries(packages)) install(join(project, 'node_modules', name));
  for (const [name, code] of Object.entries(sources)) writeFileSync(join(project, name), code);
  const typeRoots = [join(repositoryRoot, 'node_modules/@types')];
  const options = {
    strict: true,
    noEmit: true,
    target: 'es2022',
    types: ['node'],
    typeRoots,
    ...compilerOptions,
  };
  writeFileSync(
    join(project, 'tsconfig.json'),
    JSON.stringify({ compilerOptions: options, files: Object.keys(sources) }),
  );
  const tsc = join(repositoryRoot, 'node_modules/typescript/bin/tsc');
  const { status, stdout } = spawnSync(process.execPath, [tsc], { cwd: project, encoding: 'utf8' });
  return { status, stdout };
}

// What the scripts know of the repository. It imports nothing that has to be installed.

import { spawnSync } from 'node:child_process';
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

export const repositoryRoot = join(fileURLToPath(import.meta.url), '../..');

/**
 * @typedef {object} Manifest
 * @property {string} name
 * @property {string} version
 * @property {string[]} files
 * @property {Record<string, string>} [scripts]
 * @property {Record<string, string>} [dependencies]
 * @property {Record<string, string>} [devDependencies]
 * @property {{ binaryName: string, packageName: string }} [napi] absent from a package without Rust
 * @property {string[]} [entryPoints] the files of lib/ that are bundled into dist/
 * @property {string[]} [testsNeed] the folders of other packages that its tests load
 */

/** @type {(folder: string) => Manifest} */
export function manifestOf(folder) {
  return JSON.parse(readFileSync(join(folder, 'package.json'), 'utf8'));
}

/** @returns {string[]} the folder of each package, the store's first */
export function allPackages() {
  const parent = join(repositoryRoot, 'packages');
  const folders = readdirSync(parent).map((name) => join(parent, name));
  return [repositoryRoot, ...folders.filter((folder) => existsSync(join(folder, 'package.json')))];
}

/** @returns {string[]} with --all every package, and else that of the working folder */
export function chosenPackages() {
  return process.argv.includes('--all') ? allPackages() : [process.cwd()];
}

export const otherArguments = process.argv.slice(2).filter((argument) => argument !== '--all');

/**
 * Runs a program, and ends this process as it ended if it fails.
 * @type {(program: string, args: string[], options: import('node:child_process').SpawnSyncOptions) => string}
 */
export function run(program, args, options) {
  const { status, error, stdout } = spawnSync(program, args, { stdio: 'inherit', ...options });
  if (error) console.error(`Could not run ${program}: ${error.message}`);
  if (status !== 0) process.exit(status ?? 1);
  return String(stdout ?? '');
}

/** @type {(program: string, args: string[]) => string} */
export function outputOf(program, args) {
  return run(program, args, { cwd: repositoryRoot, stdio: ['ignore', 'pipe', 2] });
}

/**
 * Runs a file below the root's node_modules, where the tools of all packages are.
 * @type {(path: string, args: string[], cwd: string) => void}
 */
export function runTool(path, args, cwd) {
  run(process.execPath, [join(repositoryRoot, 'node_modules', path), ...args], { cwd });
}

/**
 * Installs what the package in `folder` depends on, unless it is there.
 * @type {(folder: string) => void}
 */
export function install(folder) {
  const { dependencies, devDependencies } = manifestOf(folder);
  const names = Object.keys({ ...dependencies, ...devDependencies });
  if (names.every((name) => existsSync(join(folder, 'node_modules', name)))) return;
  // Its output goes to standard error, since `npm pack` prints the tarball's name to the other.
  run('npm ci --include=dev --ignore-scripts --no-audit --no-fund --no-dry-run --no-global', [], {
    cwd: folder,
    shell: true,
    stdio: ['ignore', 2, 2],
  });
}

// Packs a release of every package, and publishes nothing. A package with Rust becomes one tarball for
// each platform, in DESTINATION/platforms, and one that holds no binary and names those as optional
// dependencies, in DESTINATION/packages.
// Usage: node scripts/release.mjs BINARIES DESTINATION

import fs from 'node:fs';
import { tmpdir } from 'node:os';
import { basename, join, resolve } from 'node:path';
import { allPackages, manifestOf, repositoryRoot, run, runTool } from './workspace.mjs';

const { GITHUB_SERVER_URL: host, GITHUB_REPOSITORY: slug } = process.env;
// Trusted publishing compares this with the workflow's repository.
const repository = slug && { type: 'git', url: `git+${host}/${slug}.git` };

if (process.argv.length !== 4) {
  console.error('Usage: node scripts/release.mjs BINARIES DESTINATION');
  process.exit(1);
}
const [binaries = '', destination = ''] = process.argv.slice(2).map((path) => resolve(path));
const stage = fs.mkdtempSync(join(tmpdir(), 'semiont-release-'));
process.on('exit', () => fs.rmSync(stage, { recursive: true }));

/**
 * Copies what is published, since napi's commands change the folder that they work in.
 * @type {(folder: string) => string}
 */
function copyPackage(folder) {
  const { scripts, devDependencies, testsNeed, entryPoints, ...manifest } = manifestOf(folder);
  const files = manifest.files.filter((pattern) => !pattern.endsWith('.node'));
  const copy = join(stage, manifest.name);
  for (const name of ['README.md', ...files])
    fs.cpSync(join(folder, name), join(copy, name), { recursive: true });
  const published = { ...manifest, files, repository, publishConfig: { access: 'public' } };
  fs.writeFileSync(join(copy, 'package.json'), `${JSON.stringify(published, null, 2)}\n`);
  return copy;
}

/**
 * Gives the folders of the platform packages. It fails if a binary is missing.
 * @type {(copy: string) => string[]}
 */
function addPlatforms(copy) {
  const { napi } = manifestOf(copy);
  if (!napi) return [];
  const paths = fs.readdirSync(binaries, { recursive: true, encoding: 'utf8' });
  fs.mkdirSync(join(copy, 'artifacts'));
  for (const path of paths.filter((it) => basename(it).startsWith(`${napi.binaryName}.`))) {
    fs.copyFileSync(join(binaries, path), join(copy, 'artifacts', basename(path)));
  }
  for (const command of [
    'create-npm-dirs',
    'artifacts',
    'pre-publish --skip-optional-publish --no-gh-release',
  ]) {
    runTool('@napi-rs/cli/dist/cli.js', command.split(' '), copy);
  }
  return fs.readdirSync(join(copy, 'npm')).map((platform) => join(copy, 'npm', platform));
}

/** @type {(folders: string[], kind: string) => void} */
function pack(folders, kind) {
  const cwd = join(destination, kind);
  fs.mkdirSync(cwd, { recursive: true });
  for (const folder of folders) fs.copyFileSync(join(repositoryRoot, 'LICENSE'), join(folder, 'LICENSE'));
  run(`npm pack --loglevel=warn ${folders.map((folder) => `"${folder}"`).join(' ')}`, [], {
    cwd,
    shell: true,
  });
}

const copies = allPackages().map(copyPackage);
pack(copies.flatMap(addPlatforms), 'platforms');
pack(copies, 'packages');

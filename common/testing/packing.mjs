import { exec } from 'node:child_process';
import { cpSync, existsSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { basename, dirname, join, relative } from 'node:path';
import { packageRoot, repositoryRoot } from './fixtures.mjs';

function platformSuffix() {
  if (process.platform === 'win32') return '-msvc';
  if (process.platform !== 'linux') return '';
  return process.report.getReport().header.glibcVersionRuntime ? '-gnu' : '-musl';
}

export const PLATFORM = `${process.platform}-${process.arch}${platformSuffix()}`;
export const manifest = JSON.parse(readFileSync(join(packageRoot, 'package.json'), 'utf8'));
export const BINARY = `${manifest.napi?.binaryName}.${PLATFORM}.node`;

// What `npm test` and Vitest tell their children would change how the tools under test behave.
// `CI` alone freezes pnpm's lock file.
const inherited =
  /^(CI|GITHUB_ACTIONS|NODE_ENV|NODE_PATH|VITEST.*|npm_(package|lifecycle)_.*|npm_config_(local_prefix|user_agent|loglevel))$/i;

const usersEnvironment = {
  ...Object.fromEntries(Object.entries(process.env).filter(([name]) => !inherited.test(name))),
  NO_COLOR: '1',
  npm_config_audit: 'false',
  npm_config_fund: 'false',
  npm_config_update_notifier: 'false',
};

/** Runs a command line as a user would. It rejects with all the output if the command fails. */
export function shell(command, cwd, variables = {}) {
  return new Promise((resolve, reject) => {
    const options = { cwd, env: { ...usersEnvironment, ...variables }, maxBuffer: 1 << 26 };
    const child = exec(command, options, (error, stdout, stderr) => {
      if (error) reject(new Error(`${command} failed in ${cwd}\n${stdout}${stderr}`));
      else resolve({ stdout, stderr });
    });
    child.stdin.end();
  });
}

/** Writes `{ 'a/b.js': text, 'package.json': object }` below `folder`. */
export function writeFiles(folder, files) {
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), typeof content === 'string' ? content : JSON.stringify(content));
  }
  return folder;
}

/** Gives the tarball's path. */
export async function pack(source, destination) {
  const { stdout } = await shell(`npm pack --pack-destination "${destination}"`, source);
  return join(destination, stdout.trim().split('\n').at(-1));
}

export async function manifestOf(tarball) {
  const { stdout } = await shell(`tar -xzOf ${basename(tarball)} package/package.json`, dirname(tarball));
  return JSON.parse(stdout);
}

export async function filesIn(tarball) {
  const { stdout } = await shell(`tar -tzf ${basename(tarball)}`, dirname(tarball));
  const names = stdout.trim().split(/\r?\n/);
  return names.map((name) => name.replace('package/', '')).sort();
}

/** Copies what a commit of the checkout would hold now, so that tests see work that is not committed. */
export async function copySources(folder) {
  const { stdout } = await shell('git ls-files -z --cached --others --exclude-standard', repositoryRoot);
  for (const name of stdout.split('\0').filter((name) => name && existsSync(join(repositoryRoot, name)))) {
    cpSync(join(repositoryRoot, name), join(folder, name));
  }
  return folder;
}

/** The sources, with what the build made of the package in `source`. Gives that package's copy. */
export async function copyBuiltCheckout(folder, source = packageRoot) {
  const copy = join(await copySources(folder), relative(repositoryRoot, source));
  for (const name of readdirSync(source).filter(
    (name) => name === 'dist' || name.endsWith(`.${PLATFORM}.node`),
  ))
    cpSync(join(source, name), join(copy, name), { recursive: true });
  return copy;
}

/** Packs the package in `source` from a copy, since packing builds, and other tests are using the build. */
export async function packCheckout(destination, source = packageRoot) {
  const checkout = join(destination, `checkout-${basename(source)}`);
  const copy = await copyBuiltCheckout(checkout, source);
  writeFiles(checkout, { 'scripts/build.mjs': '' });
  const neverPacked = {
    [`npm/${PLATFORM}/${BINARY}`]: '',
    [`.cache/${BINARY}`]: '',
    'target/release/a.d': '',
  };
  return pack(writeFiles(copy, neverPacked), destination);
}

// Builds the package of the working folder, or with --all every package: its binary, lib/binding.d.ts
// and dist/. It first installs what is missing. With --no-rust it builds only dist/, for a binary that
// was built elsewhere. Other arguments go to `napi build`.

import { spawnSync } from 'node:child_process';
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { chosenPackages, install, manifestOf, otherArguments, repositoryRoot, run } from './workspace.mjs';

const wantsRust = !otherArguments.includes('--no-rust');
const addons = chosenPackages().filter((folder) => manifestOf(folder).napi);

/** @returns {void} */
function requireRust() {
  if (!spawnSync('cargo', ['--version']).error) return;
  console.error('Building this package needs Rust, and `cargo` is not on the PATH.');
  process.exit(1);
}

/** @type {(folder: string) => void} */
function compileRust(folder) {
  const cli = join(repositoryRoot, 'node_modules/@napi-rs/cli/dist/cli.js');
  const outputs = ['--release', '--platform', '--no-js', '--dts', 'lib/binding.d.ts'];
  const args = [cli, 'build', '--package', manifestOf(folder).name, ...outputs, ...otherArguments];
  run(process.execPath, [...args, '--', '--locked'], { cwd: folder, stdio: ['ignore', 2, 2] });
}

/** @type {(folder: string) => Promise<void>} */
async function bundleTypeScript(folder) {
  const { buildSync } = await import('esbuild');
  const { entryPoints = ['index'] } = manifestOf(folder);
  buildSync({
    absWorkingDir: folder,
    entryPoints: entryPoints.map((entry) => `lib/${entry}.ts`),
    outdir: 'dist',
    bundle: true,
    packages: 'external',
    platform: 'node',
    target: 'node20',
  });
}

/**
 * Makes one file of page/, so that the page works at any path and needs no other request.
 * @type {(folder: string) => Promise<void>}
 */
async function bundlePage(folder) {
  const { buildSync } = await import('esbuild');
  /** @type {(entry: string) => string | undefined} */
  const bundle = (entry) =>
    buildSync({
      entryPoints: [join(folder, 'page', entry)],
      bundle: true,
      minify: true,
      write: false,
      format: 'esm',
      target: 'es2022',
    }).outputFiles[0]?.text;
  const html = readFileSync(join(folder, 'page/index.html'), 'utf8')
    .replace(/<link rel="stylesheet" href="(.*?)">/, (_, entry) => `<style>${bundle(entry)}</style>`)
    .replace(/ src="(.*?)">(?=<\/script>)/, (_, entry) => `>${bundle(entry)}`);
  writeFileSync(join(folder, 'dist/page.html'), html);
}

if (wantsRust && addons.length > 0) requireRust();
for (const folder of addons) {
  install(repositoryRoot);
  install(folder);
  await bundleTypeScript(folder);
  if (existsSync(join(folder, 'page'))) await bundlePage(folder);
  if (wantsRust) compileRust(folder);
}
